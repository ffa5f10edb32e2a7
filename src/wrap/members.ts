// Finds the functions in a value, and puts wrappers in their places.

import type { AnyFunction } from '../platform/any-function'
import { types } from '../platform/system'
import { functionName, memberName, memberPrefix } from '../rewrite/facts'
import { kindOf } from '../source/kind'
import { originals, unwrapped } from '../values/originals'
import {
  classNameOf,
  getOwnPropertyDescriptor,
  getPrototypeOf,
  isObject,
  nameOf,
  ownValue,
  prototypesOf,
  setValue,
} from '../values/reflection'

export interface Place {
  name: string
  /** It is a method on a prototype. */
  inherited: boolean
  /** False when its property is fixed. */
  replaceable: boolean
}

export interface Policy {
  /** The function to put in this one's place, which may be itself. */
  replace(fn: AnyFunction, place: Place): AnyFunction
  /** Whether the members of a class or function are to be looked at. */
  opens(fn: AnyFunction): boolean
  /** Whether to go on to objects within objects. */
  deep: boolean
  /** Whether to go on to an instance's class and a class's bases. */
  followsClasses: boolean
  /** Stands for the `name` of a default export that a minifier has renamed. */
  ownName?: string
}

const MAX_DEPTH = 4
// An object with more keys is a table of data. Looking through it would cost start-up time and find nothing.
const MAX_NESTED_KEYS = 2000
const NOT_MEMBERS = new Set<PropertyKey>([
  'constructor',
  'prototype',
  'arguments',
  'caller',
  'length',
  'name',
  'super_',
])

export function isPlainObject(value: object): boolean {
  const prototype = getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** A symbol such as `Symbol.iterator` is written in brackets, as in a stack trace. */
export function keyName(prefix: string, key: string | symbol): string {
  return memberName(prefix, typeof key === 'string' ? key : `[${key.description}]`)
}

/** One pass over a value and all that it holds. It runs no getter and no proxy trap. */
export class MemberWalk {
  readonly #policy: Policy
  readonly #visited = new Set<object>()
  /** Breadth first, so that a function gets its shortest name. */
  readonly #queue: (() => void)[] = []

  constructor(policy: Policy) {
    this.#policy = policy
  }

  /** Gives what should replace a value that goes by `name`, and queues its members. */
  value(value: unknown, name: string, depth = 0, place?: Omit<Place, 'name'>): unknown {
    const replacement = this.alone(value, name, place)
    this.members(replacement, name, depth)
    return replacement
  }

  /** Gives what should replace a value, and leaves its members. */
  alone(value: unknown, name: string, place?: Omit<Place, 'name'>): unknown {
    if (typeof value !== 'function' || kindOf(value) === 'class') return value
    const ownName = functionName(name, this.#policy.ownName ?? nameOf(unwrapped(value)))
    return this.#policy.replace(value as AnyFunction, { name: ownName, inherited: false, replaceable: true, ...place })
  }

  members(value: unknown, name: string, depth = 0): void {
    if (!isObject(value) || depth >= MAX_DEPTH || this.#visited.has(value)) return
    this.#visited.add(value)
    // The tracer's own proxies have no traps for properties.
    const target = types.isProxy(value) ? originals.get(value) : value
    if (!target) return
    this.#queue.push(() =>
      typeof target === 'function'
        ? this.#function(target as AnyFunction, name, depth)
        : this.#object(target, name, depth),
    )
  }

  /** Patches one property. */
  slot(owner: object, key: string | symbol, name: string, depth: number, inherited: boolean): void {
    const descriptor = getOwnPropertyDescriptor(owner, key)
    const value: unknown = descriptor?.value
    if (!descriptor || !isObject(value)) return
    const replaceable = descriptor.writable === true || descriptor.configurable === true
    const replacement = this.value(value, name, depth, { inherited, replaceable })
    if (replacement !== value) setValue(owner, key, replacement)
  }

  methods(prototype: object, className: string): void {
    this.#visited.add(prototype)
    for (const key of Reflect.ownKeys(prototype)) {
      if (key === 'constructor' || typeof ownValue(prototype, key) !== 'function') continue
      this.slot(prototype, key, keyName(className, key), MAX_DEPTH, true)
    }
  }

  finish(): void {
    for (const step of this.#queue) step()
    this.#queue.length = 0
  }

  #function(fn: AnyFunction, name: string, depth: number): void {
    if (!this.#policy.opens(fn)) return
    const prototype = ownValue(fn, 'prototype')
    const ownName = this.#policy.ownName ?? nameOf(fn)
    if (isObject(prototype) && !types.isProxy(prototype)) this.methods(prototype, functionName(name, ownName))
    const prefix = memberPrefix(name, ownName, kindOf(fn) === 'class')
    for (const key of Reflect.ownKeys(fn)) {
      // Symbols on functions are protocols, such as `util.promisify.custom`.
      if (typeof key === 'string' && !NOT_MEMBERS.has(key))
        this.slot(fn, key, memberName(prefix, key), depth + 1, false)
    }
    if (isObject(prototype) && !types.isProxy(prototype) && this.#policy.followsClasses)
      this.#classesOf(prototype, functionName(name, ownName))
  }

  #object(object: object, name: string, depth: number): void {
    if (
      Array.isArray(object) ||
      ArrayBuffer.isView(object) ||
      types.isModuleNamespaceObject(object) ||
      object === globalThis
    )
      return
    const keys = Reflect.ownKeys(object)
    if (depth > 0 && keys.length > MAX_NESTED_KEYS) return
    // An instance's fields are its state: listeners, connections, caches. Only its own functions are its interface.
    const entersFields = this.#policy.deep && isPlainObject(object)
    for (const key of keys) {
      if (key === 'constructor' || !(entersFields || typeof ownValue(object, key) === 'function')) continue
      this.slot(object, key, keyName(name, key), depth + 1, false)
    }
    if (this.#policy.followsClasses) this.#classesOf(object)
  }

  #classesOf(object: object, heirName?: string): void {
    for (const prototype of prototypesOf(object)) {
      if (prototype === Object.prototype || this.#visited.has(prototype)) return
      const className = classNameOf(prototype)
      if (className) this.members(ownValue(prototype, 'constructor'), className, MAX_DEPTH - 1)
      // A mixin's class has no name, so its methods go by its heir's.
      else if (heirName) this.methods(prototype, heirName)
    }
  }
}
