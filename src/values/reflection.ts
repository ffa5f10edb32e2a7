// Reads of the app's objects that run no getter and no proxy trap.
import { types } from '../platform/system'
import { originals } from './originals'

export const { getOwnPropertyDescriptor, getPrototypeOf } = Object

export function isObject(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function'
}

export function ownValue(owner: unknown, key: PropertyKey): unknown {
  return isObject(owner) && !types.isProxy(owner) ? getOwnPropertyDescriptor(owner, key)?.value : undefined
}

/** Follows own data properties, and sees through the tracer's own proxies. */
export function valueAt(root: unknown, keys: string[]): unknown {
  return keys.reduce((owner, key) => ownValue(types.isProxy(owner) ? originals.get(owner as object) : owner, key), root)
}

/** Changes a property's value and nothing else about it. The descriptor inherits nothing that the app may have added. */
export function setValue(owner: object, key: PropertyKey, value: unknown): void {
  Reflect.defineProperty(owner, key, { __proto__: null, value } as PropertyDescriptor)
}

/** The object's prototypes, nearest first, up to the first proxy. */
export function prototypesOf(value: object): object[] {
  const chain: object[] = []
  for (let next = getPrototypeOf(value); next && !types.isProxy(next); next = getPrototypeOf(next)) chain.push(next)
  return chain
}

export function inheritedDescriptor(value: object, key: PropertyKey): PropertyDescriptor | undefined {
  for (let owner = value; owner && (owner === value || !types.isProxy(owner)); owner = getPrototypeOf(owner)) {
    const descriptor = getOwnPropertyDescriptor(owner, key)
    if (descriptor) return descriptor
  }
  return undefined
}

export function nameOf(fn: unknown): string {
  const name = ownValue(fn, 'name')
  return typeof name === 'string' ? name : ''
}

/** The name of the class whose `prototype` this is. */
export function classNameOf(prototype: object): string {
  return nameOf(ownValue(prototype, 'constructor'))
}

/** A built-in's getter as a plain function, taken before the app can replace it. */
export function getterOf<T>(prototype: object, key: PropertyKey): (value: object) => T {
  const getter = inheritedDescriptor(prototype, key)?.get as () => T
  return (value) => Reflect.apply(getter, value, [])
}
