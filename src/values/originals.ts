/** Each wrapper's original. */
export const originals = new WeakMap<object, object>()

export function unwrapped<T extends object>(fn: T): T {
  const original = originals.get(fn) as T | undefined
  return original ? unwrapped(original) : fn
}
