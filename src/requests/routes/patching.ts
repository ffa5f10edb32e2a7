import { makeRoomFor, takeRoomBack } from '../../disguise/stack-frames'
import type { AnyFunction } from '../../platform/any-function'
import { originals } from '../../values/originals'
import { setValue } from '../../values/reflection'

export function passOff(patched: AnyFunction, original: AnyFunction): AnyFunction {
  for (const property of ['name', 'length'] as const) setValue(patched, property, original[property])
  originals.set(patched, original)
  return patched
}

/** Passes what `around` gives off as the method that it replaces. */
export function replaceMethod(owner: object, key: string, around: (original: AnyFunction) => AnyFunction): void {
  const original = Reflect.get(owner, key)
  if (typeof original === 'function') Reflect.set(owner, key, passOff(around(original), original))
}

/** Tells `notice` of each call as it starts. The app's code may run beneath it, and gets as long a stack trace as ever. */
export function noticing<Args extends unknown[]>(original: AnyFunction, notice: (...args: Args) => void): AnyFunction {
  return function (this: unknown, ...args) {
    try {
      notice(...(args as Args))
    } catch {
      // A release of another shape goes unheard.
    }
    const limit = makeRoomFor(1)
    try {
      return Reflect.apply(original, this, args)
    } finally {
      takeRoomBack(1, limit)
    }
  }
}

export function beforeMethod<Args extends unknown[]>(
  owner: object,
  key: string,
  notice: (...args: Args) => void,
): void {
  replaceMethod(owner, key, (original) => noticing(original, notice))
}

/** Tells `notice` of each call that returns. */
export function afterMethod<Self, Args extends unknown[], Result>(
  owner: object,
  key: string,
  notice: (self: Self, args: Args, result: Result) => void,
): void {
  replaceMethod(
    owner,
    key,
    (original) =>
      function (this: Self, ...args) {
        const result = Reflect.apply(original, this, args)
        try {
          notice(this, args as Args, result)
        } catch {
          // A release of another shape goes without names.
        }
        return result
      },
  )
}

/** Tells `notice` of each assignment to an accessor, before it takes effect. */
export function beforeSetting<Self, Value>(
  owner: object,
  key: string,
  notice: (self: Self, value: Value) => void,
): void {
  const original = Object.getOwnPropertyDescriptor(owner, key)?.set
  if (!original) return
  const set = function (this: Self, value: unknown): void {
    try {
      notice(this, value as Value)
    } catch {
      // A release of another shape goes unheard.
    }
    Reflect.apply(original, this, [value])
  }
  Reflect.defineProperty(owner, key, { __proto__: null, set: passOff(set, original) } as PropertyDescriptor)
}
