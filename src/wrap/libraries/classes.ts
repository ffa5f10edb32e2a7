// What a class's text says about how it may be traced.
import type { AnyFunction } from '../../platform/any-function'
import { types } from '../../platform/system'
import { kindOf } from '../../source/kind'
import { sourceOf } from '../../source/source-text'
import { isObject, nameOf, ownValue, prototypesOf } from '../../values/reflection'

const SETS_MEMBER =
  /\bthis(?:\.[a-zA-Z][\w$]*|\[[^\]]+\])\s*=\s*(?:new\s+([\w$]+)|async\b|function\b|[^;\n]*(?:=>|\.bind\())/g
const HAS_FUNCTION_FIELD =
  /[{;}\n]\s*[a-zA-Z][\w$]*\s*=\s*(?:new\s+([\w$]+)|async\b|function\b|\([^()]*\)\s*=>|[\w$]+\s*=>)/g
const NEEDS_ITS_IDENTITY = /\bstatic\s+(?:\w+\s+)?#|\.constructor\s*(?:[!=]=|\))|[!=]=\s*[\w$.]+\.constructor\b(?!\.)/

const texts = new WeakMap<object, string>()

export function isClass(fn: AnyFunction): boolean {
  if (kindOf(fn) === 'class') return true
  const prototype = ownValue(fn, 'prototype')
  if (kindOf(fn) !== 'function' || !isObject(prototype) || !/^[A-Z]/.test(nameOf(fn))) return false
  if (ownValue(prototype, 'constructor') !== fn) return false
  return Reflect.ownKeys(prototype).length > 1 || prototypesOf(prototype).length > 1 || /\bthis\./.test(sourceOf(fn))
}

/** The text of the class that has this prototype, without its bases. */
function textOf(prototype: object): string {
  let text = texts.get(prototype)
  if (text === undefined) {
    const maker = ownValue(prototype, 'constructor')
    const parts =
      kindOf(maker) === 'class' ? [maker] : Reflect.ownKeys(prototype).map((key) => ownValue(prototype, key))
    text = parts.map((part) => (typeof part === 'function' ? sourceOf(part) : '')).join('\n')
    texts.set(prototype, text)
  }
  return text
}

/**
 * Only a stand-in for a class sees `new`, and so what the instance is given: `this.users = new Users(this)`. Any other
 * class is left as it is, and so is one that could tell a stand-in from itself. `chain` has the packages' prototypes.
 */
export function needsStandIn(fn: AnyFunction, chain: object[]): boolean {
  const prototype = ownValue(fn, 'prototype') as object
  if (types.isProxy(prototype) || Object.isFrozen(prototype) || prototypesOf(prototype).includes(Error.prototype))
    return false
  const text = chain.map(textOf).join('\n')
  // It is meant for calling as well, as in `Router()`.
  const isCallable = kindOf(fn) !== 'class' && /\bthis instanceof\b|\bnew\.target\b/.test(sourceOf(fn))
  const members = [...text.matchAll(SETS_MEMBER), ...text.matchAll(HAS_FUNCTION_FIELD)]
  const hasMembers = members.some(([, made]) => made === undefined || !(made in globalThis))
  return (isCallable || hasMembers) && !NEEDS_ITS_IDENTITY.test(text)
}

/** Whether a class passes its field on as a value, as it does a listener that it will later remove. */
export function handsOut(chain: object[], key: string): boolean {
  const asValue = new RegExp(`[(,]\\s*this\\.${key.replace(/\W/g, '\\$&')}\\s*[,)]`)
  return chain.some((prototype) => textOf(prototype).includes(`this.${key}`) && asValue.test(textOf(prototype)))
}
