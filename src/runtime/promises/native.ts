import { types } from '../../platform/system'
import { getOwnPropertyDescriptor, getPrototypeOf } from '../../values/reflection'

const promisePrototype = Promise.prototype
const { isPromise } = types
/** `Promise.prototype` and its `then`, of this realm and of each that a test runner has made. */
const builtIn = new WeakSet<object>([promisePrototype, promisePrototype.then])

export function trustPromisesOf(prototype: Promise<unknown>): void {
  builtIn.add(prototype).add(prototype.then)
}

export const isNativeThen = (then: object): boolean => builtIn.has(then)

/** Subclasses and thenables may act on `then`, so only the plain kind is ever touched. */
export function isNativePromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null || !isPromise(value)) return false
  const prototype = getPrototypeOf(value)
  return (
    (prototype === promisePrototype || builtIn.has(prototype)) &&
    getOwnPropertyDescriptor(value, 'constructor') === undefined
  )
}
