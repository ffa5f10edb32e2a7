// Wraps what `trace()` is given. The user has chosen it, so nothing is asked about who wrote it.

import type { AnyFunction } from '../platform/any-function'
import { fingerprint, WHOLE_MODULE } from '../rewrite/facts'
import { siteForWrapper } from '../runtime/registry'
import { type Kind, kindOf } from '../source/kind'
import { sourceOf } from '../source/source-text'
import { originals, unwrapped } from '../values/originals'
import { classNameOf, getOwnPropertyDescriptor, nameOf, ownValue, prototypesOf } from '../values/reflection'
import { isPlainObject, keyName, MemberWalk } from './members'
import { wrapperFor, wrappers } from './wrap-function'
import { createWrapper, siteOfWrapper } from './wrapper'

const wrappersByHand = new WeakMap<object, AnyFunction>()

/** The original stays in use elsewhere, so the wrapper does not take its place in other modules' exports. */
export function wrapByHand(fn: AnyFunction, module: string, name: string): AnyFunction {
  if (originals.has(fn)) return fn
  const wrapper =
    wrappers.get(fn) ??
    wrappersByHand.get(fn) ??
    wrapperFor(
      fn,
      { module, name },
      { sharesProperties: nameOf(fn) !== '' && sourceOf(fn).includes(`${nameOf(fn)}.`), seesWrapper: false },
    )
  wrappersByHand.set(fn, wrapper)
  return wrapper
}

/** What the names of the target's members start with: its class, if it is one or has one. */
export function prefixFor(target: object): string {
  if (typeof target === 'function') return nameOf(target)
  return isPlainObject(target) ? WHOLE_MODULE : classNameOf(prototypesOf(target)[0] ?? {})
}

/** Wraps a function, or patches the methods of a class or object where they are. */
export function patchByHand(target: object, module: string, inherited: boolean): object {
  const walk = new MemberWalk({
    replace(fn, { name, replaceable }) {
      if (replaceable) return wrapByHand(fn, module, name)
      throw new TypeError(
        `tracer: ${name} is frozen, so trace() cannot replace it; pass { copy: true } for a traced facade`,
      )
    },
    opens: () => true,
    deep: false,
    followsClasses: false,
  })
  const isFunction = typeof target === 'function'
  const className = prefixFor(target)
  const traced = walk.value(target, className) as object
  walk.finish()
  const prototype = ownValue(target, 'prototype')
  // An instance gets wrappers of its own, so that the others of its class stay untraced.
  if (!isFunction) shadow(target, prototypesOf(target).slice(0, inherited ? undefined : 1), module, className)
  else if (inherited && prototype) {
    shadow(prototype as object, prototypesOf(prototype as object), module, className)
    shadow(target, prototypesOf(target), module, className)
  }
  return traced
}

/** Gives `holder` traced methods in front of those that it gets from `bases`, which stay as they are. */
export function shadow(holder: object, bases: object[], module: string, className: string): void {
  const seen = new Set<PropertyKey>(['constructor', 'prototype', ...Reflect.ownKeys(holder)])
  for (const base of bases) {
    if (base === Object.prototype || base === Function.prototype) return
    for (const key of Reflect.ownKeys(base)) {
      const descriptor = getOwnPropertyDescriptor(base, key) as PropertyDescriptor
      const isMethod = typeof descriptor.value === 'function' && kindOf(descriptor.value) !== 'class'
      if (isMethod && !seen.has(key)) {
        const value = inheritedWrapper(descriptor.value, module, keyName(className, key))
        Object.defineProperty(holder, key, { value, writable: true, configurable: true })
      }
      seen.add(key)
    }
  }
}

/** A base's method that is traced already is recorded once, under the heir's name, and keeps its advice. */
function inheritedWrapper(method: AnyFunction, module: string, name: string): AnyFunction {
  const original = unwrapped(method)
  const source = sourceOf(original)
  const description = {
    module,
    name,
    kind: kindOf(original) as Kind,
    source,
    print: fingerprint(source),
    inheritedFrom: siteOfWrapper.get(method),
  }
  return createWrapper(siteForWrapper(description, original), original, {
    sharesProperties: false,
    seesWrapper: false,
  })
}
