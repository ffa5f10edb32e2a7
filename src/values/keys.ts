// JavaScript cannot list only the first keys of an object, and listing those of a large table holds the thread.
const MANY = 5000
const KEPT = 200
const { keys } = Object
const firstKeysOf = new WeakMap<object, string[]>()

/** For a search that looks at only a few. Of a large table, these are the ones that came first when it was first seen. */
export function firstKeys(value: object): string[] {
  const found = firstKeysOf.get(value) ?? keys(value)
  if (found.length > MANY) firstKeysOf.set(value, found.slice(0, KEPT))
  return found
}
