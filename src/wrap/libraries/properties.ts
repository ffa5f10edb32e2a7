// What a walk asks about an object's own properties.
import type { AnyFunction } from '../../platform/any-function'
import { types } from '../../platform/system'
import { getOwnPropertyDescriptor, isObject, nameOf, ownValue } from '../../values/reflection'

const NOT_MEMBERS = new Set(['constructor', 'prototype', 'arguments', 'caller', 'super_'])

export const isFunction = (value: unknown): value is AnyFunction => typeof value === 'function'

/** Keys that start with `_` hold a package's own state, such as its listeners. */
export const isPublic = (key: string): boolean => !key.startsWith('_') && !NOT_MEMBERS.has(key)

/** Of several keys for one function, the one that is its own name comes first. */
export function publicKeysOf(owner: object): string[] {
  const keys = Object.getOwnPropertyNames(owner).filter(isPublic)
  const isOwnName = (key: string): boolean => nameOf(ownValue(owner, key)) === key
  return [...keys.filter(isOwnName), ...keys.filter((key) => !isOwnName(key))]
}

/** One function may fill several keys, as a logger's `noop` does, and a call does not tell by which it came. */
export const isShared = (owner: object, keys: string[], key: string): boolean =>
  keys.some((other) => other !== key && ownValue(owner, other) === ownValue(owner, key))

export function isFixedAt(owner: object, key: PropertyKey): boolean {
  const descriptor = getOwnPropertyDescriptor(owner, key)
  return descriptor?.writable === false && !descriptor.configurable
}

export const isData = (object: object): boolean =>
  Array.isArray(object) || ArrayBuffer.isView(object) || types.isBoxedPrimitive(object) || object === globalThis

export const isModuleObject = (object: object): boolean =>
  types.isModuleNamespaceObject(object) || Object.hasOwn(object, '__esModule')

/** Getters and an ES module's bindings cannot be patched where they are. */
export const needsView = (object: object): boolean =>
  types.isModuleNamespaceObject(object) ||
  Object.keys(object).some((key) => getOwnPropertyDescriptor(object, key)?.get !== undefined)

/** A server's `request.app` leads back to it, and the app would tell that from a stand-in. */
export function refersToItself(fn: AnyFunction): boolean {
  const valuesOf = (owner: unknown): unknown[] =>
    isObject(owner) && !isData(owner) && !types.isProxy(owner)
      ? publicKeysOf(owner).map((key) => ownValue(owner, key))
      : []
  return valuesOf(fn).some((member) => !isFunction(member) && valuesOf(member).includes(fn))
}
