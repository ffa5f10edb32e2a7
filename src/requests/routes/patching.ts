import type { AnyFunction } from '../../platform/any-function'
import { originals } from '../../values/originals'
import { setValue } from '../../values/reflection'

/** Passes `patched` off as the method that it replaces. */
export function replaceMethod(owner: object, key: string, around: (original: AnyFunction) => AnyFunction): void {
  const original = Reflect.get(owner, key)
  if (typeof original !== 'function') return
  const patched = around(original)
  for (const property of ['name', 'length'] as const) setValue(patched, property, original[property])
  originals.set(patched, original)
  Reflect.set(owner, key, patched)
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
