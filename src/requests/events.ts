// Hears the events of the app's objects. A listener would count towards their limit, and the app could see and remove it.

import type { AnyFunction } from '../platform/any-function'

/** `hear` runs before the listeners of each object that inherits from `prototype`, and must not throw. */
export function hearEvents<T extends object>(prototype: object, hear: (emitter: T, event: unknown) => void): void {
  const own: AnyFunction | undefined = Object.getOwnPropertyDescriptor(prototype, 'emit')?.value
  const parent = Object.getPrototypeOf(prototype)
  function emit(this: T, ...args: unknown[]): unknown {
    hear(this, args[0])
    // The inherited one may be replaced later, as `node:domain` does.
    return Reflect.apply(own ?? parent.emit, this, args)
  }
  const descriptor = { __proto__: null, value: emit, writable: true, enumerable: true, configurable: true }
  Reflect.defineProperty(prototype, 'emit', descriptor)
}
