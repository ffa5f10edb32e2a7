// A class may make a method or a resource only when that is first read. The tracer runs no getter, so it waits for the app to.
import type { AnyFunction } from '../../platform/any-function'
import { current } from '../../runtime/context'
import { originals } from '../../values/originals'
import { getOwnPropertyDescriptor, isObject, ownValue, setValue } from '../../values/reflection'
import { APP } from './authors'
import { callerOf } from './caller'
import { findOnChain, type Label, labels, memberOf } from './names'
import { standIns } from './stand-ins'

/** `adopt` traces a member, and gives what the app is to have in its place. */
export function watchGetter(
  prototype: object,
  key: string,
  owner: Label,
  adopt: (value: unknown, label: Label, key: string) => unknown,
): void {
  const { get, configurable } = getOwnPropertyDescriptor(prototype, key) ?? {}
  const { authors } = owner.library
  if (!get || !configurable || originals.has(get) || typeof authors.ofFunction(get) !== 'string') return
  function apply(getter: AnyFunction, self: unknown, args: unknown[]): unknown {
    const value: unknown = Reflect.apply(getter, self, args)
    if (!isObject(value) || current.muted > 0) return value
    // Whoever has read it, the app will not come this way again.
    const isKept = typeof value === 'function' && ownValue(self, key) === value
    if (!isKept && authors.ofScript(callerOf(apply) ?? '') !== APP) return value
    const holder = findOnChain(self, (object) => labels.has(object))
    const traced = adopt(value, memberOf((holder && labels.get(holder)) ?? owner, key), key)
    if (!isKept || traced === value) return traced
    setValue(self as object, key, traced)
    if (ownValue(self, key) !== traced) return value
    standIns.noteInstalled(traced as object)
    return traced
  }
  const watched = new Proxy(get, { __proto__: null, apply } as ProxyHandler<AnyFunction>)
  originals.set(watched, get)
  Reflect.defineProperty(prototype, key, { __proto__: null, get: watched } as PropertyDescriptor)
}
