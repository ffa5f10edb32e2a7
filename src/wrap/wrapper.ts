// Makes a function that no test short of `===` tells from the original.

import { showOriginalSources } from '../disguise/to-string'
import type { AnyFunction } from '../platform/any-function'
import { invoke } from '../runtime/invoke'
import type { CallKind } from '../runtime/kinds'
import { Awaited } from '../runtime/promises/awaited'
import { isConstructor, type Site } from '../runtime/site'
import { originals } from '../values/originals'
import { getOwnPropertyDescriptor, getPrototypeOf, ownValue, setValue } from '../values/reflection'

const { apply, defineProperty, ownKeys, setPrototypeOf } = Reflect

type Maker = (site: Site, original: AnyFunction, seesWrapper: boolean) => AnyFunction

/** Code inside the original compares `new.target` with its own name, so it must get what that name holds. */
function newTargetFor(
  newTarget: AnyFunction,
  wrapper: AnyFunction,
  original: AnyFunction,
  seesWrapper: boolean,
): AnyFunction {
  return newTarget === wrapper && !seesWrapper && wrapper.prototype === original.prototype ? original : newTarget
}

const asFunction: Maker = (site, original, seesWrapper) =>
  function wrapper(this: unknown): unknown {
    if (new.target !== undefined) {
      return invoke(
        site,
        original,
        undefined,
        arguments,
        newTargetFor(new.target as AnyFunction, wrapper, original, seesWrapper),
      )
    }
    return site.idle ? apply(original, this, arguments) : invoke(site, original, this, arguments)
  }

const asMethod: Maker = (site, original) =>
  ({
    wrapper(): unknown {
      return site.idle ? apply(original, this, arguments) : invoke(site, original, this, arguments)
    },
  }).wrapper

const asAsync: Maker = (site, original) =>
  ({
    async wrapper(): Promise<unknown> {
      if (site.idle) return await apply(original, this, arguments)
      const awaited = new Awaited()
      try {
        const result = await invoke(site, original, this, arguments, undefined, awaited)
        awaited.end(false, result)
        return result
      } catch (error) {
        awaited.end(true, error)
        throw error
      }
    },
  }).wrapper

// A generator's body waits for the first `next`, but its parameters are evaluated at the call, and so must the
// original's be. An array has no such property, so this default always runs.
const MISSING = Symbol('missing')
type Started<T> = unknown[] & { [MISSING]?: T }

const asGenerator: Maker = (site, original) =>
  function* (
    this: unknown,
    ...{ [MISSING]: generator = invoke(site, original, this, arguments) as Generator }: Started<Generator>
  ): Generator {
    return yield* generator
  }

const asAsyncGenerator: Maker = (site, original) =>
  async function* (
    this: unknown,
    ...{ [MISSING]: generator = invoke(site, original, this, arguments) as AsyncGenerator }: Started<AsyncGenerator>
  ): AsyncGenerator {
    return yield* generator
  }

/** For a function whose properties are in use on both sides. A proxy shares them, and is slower. */
const asProxy: Maker = (site, original, seesWrapper) => {
  const proxy: AnyFunction = new Proxy(original, {
    apply: (_, self, args) => invoke(site, original, self, args),
    construct: (_, args, newTarget) =>
      invoke(
        site,
        original,
        undefined,
        args,
        newTargetFor(newTarget as AnyFunction, proxy, original, seesWrapper),
      ) as object,
  })
  return proxy
}

const MAKERS: Partial<Record<CallKind, Maker>> = {
  function: asFunction,
  async: asAsync,
  generator: asGenerator,
  'async-generator': asAsyncGenerator,
}
const STANDARD_KEYS = new Set<PropertyKey>(['length', 'name', 'prototype', 'arguments', 'caller'])

function hasOwnState(fn: object): boolean {
  return ownKeys(fn).some((key) => !STANDARD_KEYS.has(key))
}

export const siteOfWrapper = new WeakMap<object, Site>()

export interface WrapperOptions {
  /** Code that keeps the original may read or set its properties. */
  sharesProperties: boolean
  /** The original's own name holds the wrapper too. */
  seesWrapper: boolean
}

export function createWrapper(
  site: Site,
  original: AnyFunction,
  { sharesProperties, seesWrapper }: WrapperOptions,
): AnyFunction {
  const isOpaque = site.kind === 'bound' || site.kind === 'native'
  const needsProxy = sharesProperties || hasOwnState(original) || (isOpaque && isConstructor(original))
  const maker = MAKERS[site.kind] ?? asMethod
  const wrapper = (needsProxy ? asProxy : maker)(site, original, seesWrapper)
  if (!needsProxy) copyShape(original, wrapper)
  originals.set(wrapper, original)
  siteOfWrapper.set(wrapper, site)
  copyMetadata(original, wrapper)
  showOriginalSources()
  return wrapper
}

function copyShape(original: AnyFunction, wrapper: AnyFunction): void {
  for (const key of ownKeys(original)) {
    // Sloppy functions have `arguments` and `caller`, which reflect the stack while the function runs.
    const descriptor = { __proto__: null, ...getOwnPropertyDescriptor(original, key) }
    if (key === 'arguments' || key === 'caller') descriptor.value = null
    defineProperty(wrapper, key, descriptor)
  }
  const parent = getPrototypeOf(original)
  if (getPrototypeOf(wrapper) !== parent) setPrototypeOf(wrapper, parent)
  if (!Object.isExtensible(original)) Object.preventExtensions(wrapper)
}

/** Makes `instance.constructor` the function that the app now has. */
export function adoptPrototype(original: AnyFunction, wrapper: AnyFunction): void {
  const prototype = ownValue(original, 'prototype') as object
  if (ownValue(prototype, 'constructor') === original) setValue(prototype, 'constructor', wrapper)
}

interface MetadataApi {
  getOwnMetadataKeys?(target: object): unknown[]
  getOwnMetadata(key: unknown, target: object): unknown
  defineMetadata(key: unknown, value: unknown, target: object): void
}

/** reflect-metadata keeps what decorators say, such as a route's role, under the function's identity. */
function copyMetadata(original: AnyFunction, wrapper: AnyFunction): void {
  const api = Reflect as unknown as MetadataApi
  for (const key of api.getOwnMetadataKeys?.(original) ?? [])
    api.defineMetadata(key, api.getOwnMetadata(key, original), wrapper)
}
