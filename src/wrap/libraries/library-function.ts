// The stand-in for one function of a library. It records the app's calls, and lets all others pass.
import { showOriginalSources } from '../../disguise/to-string'
import type { AnyFunction } from '../../platform/any-function'
import { fingerprint } from '../../rewrite/facts'
import { shareLayers } from '../../runtime/advice/advice'
import type { Call } from '../../runtime/call'
import { asOwnWork, current } from '../../runtime/context'
import { invoke } from '../../runtime/invoke'
import { isNativePromise } from '../../runtime/promises/native'
import { siteForWrapper } from '../../runtime/registry'
import { settings } from '../../runtime/settings'
import type { Site } from '../../runtime/site'
import { type Kind, kindOf } from '../../source/kind'
import { sourceOf } from '../../source/source-text'
import { originals } from '../../values/originals'
import { isObject, ownValue } from '../../values/reflection'
import { APP } from './authors'
import { callerOf } from './caller'
import { isAwaited, keepWaiting, settle, tapped, whenSettled } from './foreign-promises'
import { findOnChain, holderOf, type Label, labels, memberOf, resultOf } from './names'
import { standIns } from './stand-ins'

const { apply, construct, getPrototypeOf } = Reflect
/** As many as `auth(user, password)` and its like take. */
const SECRET_ARGUMENTS = 3

export interface Placement {
  /** Its name where it was found. */
  label: Label
  /** If it is a member: its key, which goes after the name of each call's receiver. */
  key?: string
  /** Traces what a call has given the app, and gives what the app is to get. */
  adopt(value: unknown, label: Label): unknown
}

/** Gives `undefined` for a function that `exclude` names. `nameInClass` tells apart the classes that one path leads to. */
export function siteOf(fn: AnyFunction, { library, name }: Label, nameInClass = ''): Site | undefined {
  const module = `node_modules/${library.name}`
  const { exclude } = library.authors.selection
  if (exclude.some((selector) => selector.hasName && selector.matches(module, name))) return undefined
  // Generated methods take `(...args)`, so the method's own name is all that tells of a secret.
  const key = name.slice(name.lastIndexOf('.') + 1)
  const parameters = settings.snapshots.redaction.isSecretName(key) ? Array(SECRET_ARGUMENTS).fill(key) : undefined
  const kind = kindOf(fn) as Kind
  // The closures of one factory share a name, and so a site.
  const print = fingerprint(name + nameInClass)
  return siteForWrapper({ module, name, kind, print, source: sourceOf(fn), parameters }, fn)
}

function waitsForPromise(result: unknown, call: Call): boolean {
  const isPromise = whenSettled(result, (threw, value) => end?.(threw, value))
  const end = isPromise ? keepWaiting(call) : undefined
  return isPromise
}

/** A proxy's handler. A proxy shares the function's properties, kind and prototype with no copying. */
class LibraryFunction implements ProxyHandler<AnyFunction> {
  readonly #placement: Placement
  #sites: Map<string, Site | undefined> | undefined

  constructor(placement: Placement) {
    this.#placement = placement
  }

  apply(fn: AnyFunction, receiver: unknown, args: unknown[]): unknown {
    const self = standIns.originalOf(receiver)
    const { key, label: home, adopt } = this.#placement
    if (key === 'then' && isAwaited(self))
      return apply(
        fn,
        self,
        tapped(args, (threw, value) => settle(self, threw, value)),
      )
    if (current.muted > 0) return apply(fn, self, args)
    const caller = callerOf(traps.apply)
    // `await` calls `then` from a job of its own.
    const isApps = caller === undefined ? key === 'then' && handedOver.has(self as object) : isApp(caller, home)
    const label = isApps ? this.#labelFor(self) : undefined
    if (!label) return apply(fn, self, args)
    const site = this.#siteFor(fn, label, this.#labelInClass(self, label))
    const given = args.map(standIns.forPackage)
    if (site && key === 'then') return this.#runLazy(site, fn, self, given, label)
    let isAdopted = false
    let result: unknown
    // A method that gives its receiver back has made nothing to name.
    const labelOf = (value: unknown): Label =>
      key !== undefined && value === self ? holderOf(label, key) : resultOf(label)
    const adoptOnce = (value: unknown): void => {
      if (!isAdopted) result = adopt(value, labelOf(value))
      isAdopted = true
    }
    // A foreign promise can be followed only once its `then` has a stand-in.
    const lastsLonger = (value: unknown, call: Call): boolean => {
      adoptOnce(value)
      return !isNativePromise(value) && waitsForPromise(value, call)
    }
    adoptOnce(site ? invoke(site, fn, self, given, undefined, undefined, lastsLonger) : apply(fn, self, given))
    if (isObject(result)) handedOver.add(result)
    // `got(url).json()` claims the first promise by way of the second.
    if (isAwaited(self) && result !== self) whenSettled(result, (threw, value) => settle(self, threw, value))
    whenSettled(result, (threw, value) => threw || adopt(value, labelOf(value)))
    return result
  }

  /** It is not a call, but the instance may have functions and objects of its own. */
  construct(fn: AnyFunction, args: unknown[], newTarget: object): object {
    const instance = construct(fn, args, standIns.originalOf(newTarget) as AnyFunction)
    const { label, adopt } = this.#placement
    if (isApp(callerOf(traps.construct) ?? '', label)) adopt(instance, label)
    return instance
  }

  getPrototypeOf(fn: AnyFunction): object | null {
    return Object.isExtensible(fn) ? standIns.forApp(getPrototypeOf(fn)) : getPrototypeOf(fn)
  }

  /** A query builder does its work in `then`, so that call lasts until it calls back. */
  #runLazy(site: Site, then: AnyFunction, self: unknown, args: unknown[], label: Label): unknown {
    let end: ((threw: boolean, value: unknown) => void) | undefined
    let hasEnded = false
    const callbacks = tapped(args, (threw, value) => {
      hasEnded = true
      if (!threw && value !== self) this.#placement.adopt(value, resultOf(label))
      end?.(threw, value)
    })
    const lastsLonger = (_: unknown, call: Call): boolean => {
      if (!hasEnded) end = keepWaiting(call)
      return !hasEnded
    }
    return invoke(site, then, self, callbacks, undefined, undefined, lastsLonger)
  }

  /** Gives `undefined` for an instance of another package's class, which only shares a base with the library's. */
  #labelFor(self: unknown): Label | undefined {
    const { key, label } = this.#placement
    if (key === undefined) return label
    const isOfPackage = (object: object): boolean => {
      const maker = ownValue(object, 'constructor')
      return typeof maker === 'function' && asOwnWork(() => typeof label.library.authors.ofFunction(maker) === 'string')
    }
    const holder = findOnChain(self, (object) => labels.has(object) || isOfPackage(object))
    if (!holder) return label
    const known = labels.get(holder)
    if (known) return memberOf(known, key)
    const author = label.library.authors.ofFunction(ownValue(holder, 'constructor') as object)
    return label.library.builtOn(author as string) ? label : undefined
  }

  /** The name that the receiver's class has for this method, if the call goes by another. */
  #labelInClass(self: unknown, { name }: Label): Label | undefined {
    const { key } = this.#placement
    const isNamed = (object: object): boolean => labels.has(object)
    const instance = findOnChain(self, isNamed)
    if (key === undefined || typeof instance !== 'object') return undefined
    if (Object.hasOwn(instance, key) || Object.hasOwn(instance, 'constructor')) return undefined
    const prototype = findOnChain(getPrototypeOf(instance), isNamed)
    if (!prototype) return undefined
    const label = memberOf(labels.get(prototype) as Label, key)
    return label.name === name ? undefined : label
  }

  #siteFor(fn: AnyFunction, label: Label, inClass: Label | undefined): Site | undefined {
    const id = `${label.library.name}#${label.name} ${inClass?.name}`
    this.#sites ??= new Map()
    if (!this.#sites.has(id))
      asOwnWork(() => {
        const site = siteOf(fn, label, inClass?.name)
        const siteInClass = site && inClass && siteOf(fn, inClass)
        if (siteInClass) shareLayers(siteInClass, site)
        this.#sites?.set(id, site)
      })
    return this.#sites.get(id)
  }
}

const traps = LibraryFunction.prototype as unknown as Record<'apply' | 'construct', AnyFunction>
// A handler's traps are looked up on its prototypes too, where the app may have added a `get` or `has`.
Object.setPrototypeOf(traps, null)
/** What the app's calls have returned. */
const handedOver = new WeakSet<object>()

const isApp = (script: string, { library }: Label): boolean => library.authors.ofScript(script) === APP

/** `get` is for a function whose properties cannot be patched. */
export function standInFor(fn: AnyFunction, placement: Placement, get?: ProxyHandler<AnyFunction>['get']): AnyFunction {
  const standIn = new Proxy<AnyFunction>(fn, Object.assign(new LibraryFunction(placement), get && { get }))
  standIns.add(fn, standIn)
  originals.set(standIn, fn)
  showOriginalSources()
  return standIn
}
