import type { AnyFunction } from '../platform/any-function'
import { fingerprint } from '../rewrite/facts'
import { knownSite, siteForWrapper } from '../runtime/registry'
import { type Kind, kindOf } from '../source/kind'
import { sourceOf } from '../source/source-text'
import { ownValue } from '../values/reflection'
import { adoptPrototype, createWrapper, type WrapperOptions } from './wrapper'

/** The wrapper that has taken each original's place, so that a function has one wherever else it turns up. */
export const wrappers = new WeakMap<object, AnyFunction>()

export interface Identity {
  module: string
  holder?: string
  name: string
  parameters?: string[]
  line?: number
  isStrict?: boolean
  load?: number
  /** Given where the function's text has changed since it was read. */
  print?: number
}

/** Gives the function itself if it has a detour, which does all that a wrapper would. */
export function wrapperFor(fn: AnyFunction, identity: Identity, options: WrapperOptions): AnyFunction {
  const source = sourceOf(fn)
  const print = identity.print ?? fingerprint(source)
  if (knownSite({ ...identity, print })?.body?.detour) return fn
  const site = siteForWrapper({ ...identity, kind: kindOf(fn) as Kind, source, print }, fn)
  return createWrapper(site, fn, options)
}

/** Makes the wrapper that replaces a function for all. */
export function wrapFunction(fn: AnyFunction, identity: Identity, options: WrapperOptions): AnyFunction {
  const wrapper = wrapperFor(fn, identity, options)
  if (wrapper === fn) return fn
  wrappers.set(fn, wrapper)
  adoptPrototype(fn, wrapper)
  return wrapper
}

/** Whether a function looks meant for `new`. */
export function isConstructorLike(fn: AnyFunction, name: string): boolean {
  const prototype = ownValue(fn, 'prototype')
  if (typeof prototype !== 'object' || prototype === null || kindOf(fn)?.includes('generator')) return false
  return /(^|\.)[A-Z][^.]*$/.test(name) || Reflect.ownKeys(prototype).length > 1
}
