// Finds a library's functions in what the app gets from it, and gives each a stand-in. It runs no getter or proxy trap.
import type { AnyFunction } from '../../platform/any-function'
import { reasonOf, sayOnce } from '../../platform/messages'
import { types } from '../../platform/system'
import { asOwnWork } from '../../runtime/context'
import { skip } from '../../runtime/registry'
import { classNameOf, isObject, nameOf, ownValue, prototypesOf, setValue } from '../../values/reflection'
import { isPlainObject } from '../members'
import { adoptPrototype } from '../wrapper'
import { APP } from './authors'
import { handsOut, isClass, needsStandIn } from './classes'
import { watchGetter } from './getters'
import { siteOf, standInFor } from './library-function'
import { type Label, labels, memberOf } from './names'
import {
  isData,
  isFixedAt,
  isFunction,
  isModuleObject,
  isPublic,
  isShared,
  needsView,
  publicKeysOf,
  refersToItself,
} from './properties'
import { standIns } from './stand-ins'

const MAX_DEPTH = 3
/** An object with more is a table of data. */
const MAX_KEYS = 2000
/** A shorter name is a minifier's. */
const MIN_CLASS_NAME = 3

const walked = new WeakSet<object>()
/** The app's prototypes that have been searched for a library's methods. */
const mixedInto = new WeakSet<object>()

/** One pass, breadth first, so that a function gets its shortest name. */
class Walk {
  readonly #queue: (() => void)[] = []

  /** All in a package's exports is the package's. A call's result may hold anything that the app has passed in. */
  constructor(readonly isExports: boolean) {}

  /** Gives what the app is to have in the value's place, and queues its members. */
  value(value: unknown, label: Label, depth: number, key?: string): unknown {
    if (!isObject(value) || standIns.isOne(value)) return value
    if (standIns.forApp(value) !== value) return standIns.forApp(value)
    if (typeof value === 'function') return this.#function(value as AnyFunction, label, depth, key)
    if (walked.has(value) || types.isProxy(value) || isData(value) || depth > MAX_DEPTH) return value
    return this.#object(value, label, depth)
  }

  finish(): void {
    for (const step of this.#queue) step()
  }

  #isLibrarys(fn: unknown, { library }: Label): boolean {
    const author = typeof fn === 'function' && library.authors.ofFunction(fn)
    return typeof author === 'string' && (this.isExports || library.builtOn(author))
  }

  #function(fn: AnyFunction, label: Label, depth: number, key?: string): unknown {
    if (walked.has(fn) || !this.#isLibrarys(fn, label)) return fn
    walked.add(fn)
    if (isClass(fn)) return this.#class(fn, label, depth, key)
    labels.set(fn, label)
    label.library.functions++
    if (this.isExports && depth <= 1) siteOf(fn, label)
    if (types.isProxy(fn)) return standInFor(fn, { label, key, adopt })
    this.#queue.push(() => {
      this.#methods(this.#chainFrom(prototypesOf(fn), label), label, false)
      this.#members(fn, label, depth)
    })
    if (!this.isExports && depth === 0 && refersToItself(fn)) return fn
    const get = this.isExports && needsView(fn) ? viewOf(label) : undefined
    const standIn = standInFor(fn, { label, key, adopt }, get)
    adoptPrototype(fn, standIn)
    return standIn
  }

  #class(fn: AnyFunction, found: Label, depth: number, key?: string): unknown {
    const ownName = nameOf(fn)
    const name = key !== undefined && /^[A-Z]/.test(key) ? key : ownName.length >= MIN_CLASS_NAME ? ownName : found.name
    const label = { ...found, name: name.replace(/^_+/, '') }
    const prototype = ownValue(fn, 'prototype') as object
    labels.set(fn, label)
    labels.set(prototype, label)
    const chain = this.#chainFrom([prototype, ...prototypesOf(prototype)], label)
    this.#queue.push(() => {
      this.#methods(chain, label, this.isExports && depth <= 1)
      const bases = prototypesOf(fn).filter((base) => this.#isLibrarys(base, label))
      for (const owner of [fn, ...bases]) this.#members(standIns.originalOf(owner), label, depth)
    })
    if (!this.isExports || !needsStandIn(fn, chain)) return fn
    const standIn = standInFor(fn, { label, adopt })
    adoptPrototype(fn, standIn)
    return standIn
  }

  #object(object: object, found: Label, depth: number): unknown {
    const prototypes = prototypesOf(object)
    const chain = this.#chainFrom(prototypes, found)
    const isInstance = chain.length > 0
    // A library may add its methods to a promise.
    if (!isInstance && !isPlainObject(object) && !types.isPromise(object)) return object
    if (isInstance || this.isExports) walked.add(object)
    const subclasses = isInstance ? prototypes.slice(0, prototypes.indexOf(chain[0] as object)) : []
    // An instance of the app's own class, such as a model, is no part of the object in which it was first seen.
    const goesByClass = depth === 0 || subclasses.some((prototype) => isAppClass(prototype, found))
    const label = goesByClass && !this.isExports ? this.#labelOfResult(chain[0], found) : found
    if (!labels.has(object) && (isInstance || this.isExports)) labels.set(object, label)
    const isModule = this.isExports && !isInstance && (depth === 0 || isModuleObject(object))
    if (isModule && !types.isModuleNamespaceObject(object) && Object.isFrozen(object))
      return viewFor(object, this.#frozenCopy(object, label, depth), label)
    this.#queue.push(() => {
      this.#methods(chain, label, false)
      for (const prototype of subclasses) this.#mixins(prototype, label)
      if (!types.isModuleNamespaceObject(object)) this.#members(object, label, depth, chain)
    })
    return isModule && needsView(object) ? viewFor(object, object, label) : object
  }

  /** Not even a proxy may give other values for a frozen object's properties. */
  #frozenCopy(object: object, label: Label, depth: number): object {
    const descriptors: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(object)
    for (const key of publicKeysOf(object)) {
      const descriptor = descriptors[key] as PropertyDescriptor
      if (!('value' in descriptor)) continue
      const isDefault = key === 'default'
      descriptor.value = this.value(
        descriptor.value,
        isDefault ? label : memberOf(label, key),
        depth + 1,
        isDefault ? undefined : key,
      )
    }
    return Object.freeze(Object.create(Object.getPrototypeOf(object), descriptors))
  }

  /** An instance goes by its class, if that has a name worth showing. */
  #labelOfResult(prototype: object | undefined, label: Label): Label {
    if (!prototype) return label
    const name = classNameOf(prototype)
    const known = name ? labels.get(prototype) : undefined
    return known ?? (name.length >= MIN_CLASS_NAME ? { ...label, name } : label)
  }

  /** Those of the prototypes that are the library's, or that one of its classes inherits from any package. */
  #chainFrom(prototypes: object[], label: Label): object[] {
    const chain: object[] = []
    for (const prototype of prototypes) {
      if (prototype === Object.prototype || prototype === Function.prototype || types.isProxy(prototype)) break
      const maker = ownValue(prototype, 'constructor')
      const sample =
        maker ??
        Object.keys(prototype)
          .map((key) => ownValue(prototype, key))
          .find(isFunction)
      const isInherited =
        chain.length > 0 && isFunction(sample) && typeof label.library.authors.ofFunction(sample) === 'string'
      if (isInherited || labels.has(prototype) || this.#isLibrarys(sample, label)) chain.push(prototype)
    }
    return chain
  }

  /** Methods are patched where they are, so a base class's serve all its heirs. */
  #methods(chain: object[], label: Label, makesSites: boolean): void {
    for (const prototype of chain) {
      const isNew = !walked.has(prototype)
      if (!isNew && !makesSites) continue
      walked.add(prototype)
      for (const key of publicKeysOf(prototype)) {
        const method = ownValue(prototype, key)
        if (isNew) watchGetter(prototype, key, label, adopt)
        if (!isFunction(method) || isClass(method)) continue
        if (isNew && !standIns.isOne(method)) this.#method(prototype, key, method, memberOf(label, key))
        const patched = ownValue(prototype, key) as AnyFunction
        if (makesSites && standIns.isOne(patched)) siteOf(standIns.originalOf(patched), memberOf(label, key))
      }
    }
  }

  /** A library may put methods on the app's subclass, as an ORM does for each relation of a model. */
  #mixins(prototype: object, label: Label): void {
    if (mixedInto.has(prototype) || !isAppClass(prototype, label)) return
    mixedInto.add(prototype)
    for (const key of publicKeysOf(prototype)) {
      const method = ownValue(prototype, key)
      if (isFunction(method) && !standIns.isOne(method) && this.#isLibrarys(method, label) && !isClass(method))
        this.#method(prototype, key, method, memberOf(label, key))
    }
  }

  #method(prototype: object, key: string, method: AnyFunction, label: Label): void {
    if (typeof label.library.authors.ofFunction(method) !== 'string' || !isReplaceable(prototype, key, label)) return
    label.library.functions++
    const known = standIns.forApp(method)
    install(prototype, key, known === method ? standInFor(method, { label, key, adopt }) : known)
  }

  #members(owner: object, label: Label, depth: number, chain: object[] = []): void {
    const keys = publicKeysOf(owner)
    if (keys.length > MAX_KEYS && !this.isExports) return
    const holdsData = !this.isExports && chain.length === 0 && !keys.some((key) => isFunction(ownValue(owner, key)))
    for (const key of keys) {
      const member = ownValue(owner, key)
      // Looking through all the data that calls return would cost much, and find nothing.
      if (!isObject(member) || (holdsData && !types.isProxy(member) && isPlainObject(member))) continue
      const name = isFunction(member) && !this.isExports && isShared(owner, keys, key) ? nameOf(member) || key : key
      const memberLabel = key === 'default' ? label : memberOf(label, name)
      if (isFunction(member) && !standIns.isOne(member)) {
        if (!this.#isLibrarys(member, label) || handsOut(chain, key)) continue
        if (!isClass(member) && !isReplaceable(owner, key, memberLabel)) continue
      }
      const isFixed = isFixedAt(owner, key)
      if (isFixed && isFunction(member)) {
        if (isClass(member)) this.#fixedClass(member, memberLabel, depth + 1, key)
        continue
      }
      const replacement = this.value(member, memberLabel, depth + 1, key === 'default' ? undefined : name)
      if (standIns.isOne(replacement) && !labels.has(owner)) labels.set(owner, label)
      if (replacement !== member && !isFixed) install(owner, key, replacement as object)
    }
  }

  /** A class that cannot be replaced still has methods that can. */
  #fixedClass(fn: AnyFunction, label: Label, depth: number, key: string): void {
    const walk = new Walk(false)
    walk.value(fn, label, depth, key)
    this.#queue.push(() => walk.finish())
  }
}

function isAppClass(prototype: object, { library }: Label): boolean {
  const maker = ownValue(prototype, 'constructor')
  return isFunction(maker) && library.authors.ofFunction(maker) === APP
}

function isReplaceable(owner: object, key: string, { library, name }: Label): boolean {
  if (!isFixedAt(owner, key)) return true
  skip(`node_modules/${library.name}`, name, 'its property is frozen')
  if (Object.isFrozen(owner))
    sayOnce(
      `frozen ${library.name}`,
      `the library ${library.name} has frozen objects, so ${name} and its like are not traced`,
    )
  return false
}

function install(owner: object, key: string, standIn: object): void {
  setValue(owner, key, standIn)
  standIns.noteInstalled(standIn)
}

function viewFor(original: object, target: object, label: Label): object {
  const view = needsView(target)
    ? new Proxy(target, { __proto__: null, get: viewOf(label) } as ProxyHandler<object>)
    : target
  standIns.add(original, view)
  return view
}

/** A `get` trap that traces each export as it is read, and so runs a getter only when the app does. */
function viewOf(label: Label): ProxyHandler<object>['get'] {
  return (target, key) => {
    const value: unknown = Reflect.get(target, key)
    const isExport = typeof key === 'string' && isPublic(key) && Object.hasOwn(target, key) && !isFixedAt(target, key)
    if (!isExport || !isObject(value)) return value
    if (standIns.forApp(value) !== value || standIns.isOne(value) || walked.has(value)) return standIns.forApp(value)
    return traceExports(key === 'default' ? [value, label] : [value, memberOf(label, key), key])[0]
  }
}

/** A value, its name, and its key if it is a member. */
export type Found = [value: unknown, label: Label, key?: string]

function walk(isExports: boolean, found: Found[]): unknown[] {
  try {
    return asOwnWork(() => {
      const pass = new Walk(isExports)
      const replacements = found.map(([value, label, key]) => pass.value(value, label, key === undefined ? 0 : 1, key))
      pass.finish()
      return replacements
    })
  } catch (error) {
    const [, { library }] = found[0] as Found
    sayOnce(library, `the library ${library.name} is not traced in full: ${reasonOf(error)}`)
    return found.map(([value]) => value)
  }
}

const adopt = (...found: Found): unknown => (isObject(found[0]) ? walk(false, [found])[0] : found[0])

/** Gives what the app is to have in place of each of a package's exports. */
export const traceExports = (...found: Found[]): unknown[] => walk(true, found)
