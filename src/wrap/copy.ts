// Traced facades for `trace(target, { copy: true })`. The target, and all who use it directly, stay untraced.
import type { AnyFunction } from '../platform/any-function'
import { kindOf } from '../source/kind'
import { originals } from '../values/originals'
import { getOwnPropertyDescriptor, getPrototypeOf, nameOf, ownValue, prototypesOf } from '../values/reflection'
import { prefixFor, shadow, wrapByHand } from './by-hand'
import { keyName } from './members'
import { isConstructorLike } from './wrap-function'

type Class = new (...args: unknown[]) => object

/** What each facade stands for. */
const targets = new WeakMap<object, object>()

/** Its instances are the class's too, and their methods are traced. */
function subclassOf(base: Class, module: string, name: string): Class {
  const heir = class extends base {}
  Object.defineProperty(heir, 'name', { value: nameOf(base) })
  shadow(heir.prototype, prototypesOf(heir.prototype), module, name)
  return heir
}

/** The object behind the proxy. A proxy must give a frozen object's properties as they are, so that gets a stand-in. */
function backingFor(target: object, module: string, name: string): object {
  if (typeof target === 'function') {
    const isClass =
      kindOf(target) === 'class' || (/^[A-Z]/.test(nameOf(target)) && isConstructorLike(target as AnyFunction, name))
    return isClass ? subclassOf(target as Class, module, name) : target
  }
  const prototype = getPrototypeOf(target)
  return prototype !== null && Object.isFrozen(target) ? Object.assign(Object.create(prototype), target) : target
}

function isUniversal(key: PropertyKey, value: unknown): boolean {
  return (
    key === 'constructor' || value === ownValue(Object.prototype, key) || value === ownValue(Function.prototype, key)
  )
}

export function tracedCopy(target: object, module: string, name: string = prefixFor(target)): object {
  if (targets.has(target)) return target
  const backing = backingFor(target, module, name)
  const members = new WeakMap<object, object>()
  const facade = new Proxy(backing, {
    get(_, key) {
      if (key === Symbol.hasInstance && backing !== target)
        return (value: unknown) => value instanceof (target as Class)
      const fixed = getOwnPropertyDescriptor(backing, key)
      if (fixed?.configurable === false && fixed.writable === false) return fixed.value
      const value: unknown = Reflect.get(target, key)
      if (typeof value !== 'function' || isUniversal(key, value)) return value
      if (!members.has(value))
        members.set(value, tracedCopy(value, module, key === 'default' ? nameOf(value) || key : keyName(name, key)))
      return members.get(value)
    },
    set: (_, key, value) => Reflect.set(target, key, value),
    apply(_, self, args) {
      // A method needs the real object, which has the private fields and built-in slots.
      const receiver: unknown = targets.get(self) ?? self
      const result: unknown = Reflect.apply(
        wrapByHand(target as AnyFunction, module, name || 'default'),
        receiver,
        args,
      )
      return result === receiver ? self : result
    },
  })
  targets.set(facade, target)
  if (typeof target === 'function') originals.set(facade, target)
  return facade
}
