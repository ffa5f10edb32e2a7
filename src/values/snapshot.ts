import { types } from '../platform/system'
import type { Fields, Snapshot, Taker } from './data'
import { isClassName } from './errors'
import { type Form, formFor } from './forms'
import { HeavyObjects } from './heavy'
import { classNameOf, getOwnPropertyDescriptor, getPrototypeOf, nameOf, ownValue, prototypesOf } from './reflection'
import { representationOf } from './representations'
import { isCardNumber } from './secrets/cards'
import { REDACTED } from './secrets/known'
import { likelihoodOfName } from './secrets/name-lists'
import { type SecretParameters, UNKNOWN_NAME } from './secrets/parameters'
import { Redaction } from './secrets/redaction'
import { isProgramName } from './secrets/spelling'
import { mayHoldCredential } from './secrets/tokens'
import { Texts } from './texts'

export interface Limits {
  depth: number
  maxItems: number
  maxString: number
  redact: string[] | false
  strings?: boolean
}

interface Shape {
  /** Empty for a plain object. */
  className: string
  /** The nearest class whose name cannot be data. */
  safeClassName: string
  form: Form | undefined
}

// Depth and width multiply, so one value also has a limit on all of its parts together.
const PARTS_PER_ITEM = 50
const MAX_ORDINARY_KEYS = 5000
const MAX_DEPTH = 100
// What a part of a snapshot takes of the heap, apart from its text.
const BYTES_PER_PART = 56
/** Keys whose values are secret or not by what stands beside them. */
const DEPENDENT_KEY = /^(?:values?|args|arguments)$/
const SMALLEST_CARD = 1e13
const { keys } = Object
const { isArray } = Array
const objectPrototype = Object.prototype
const arrayPrototype = Array.prototype
const PLAIN: Shape = { className: '', safeClassName: '', form: undefined }
const shapes = new WeakMap<object, Shape>()

const unlessPlain = (className = ''): string => (className === 'Object' || className === 'Array' ? '' : className)

function shapeOf(value: object, prototype: object | null): Shape {
  if (prototype === objectPrototype || prototype === arrayPrototype || prototype === null) return PLAIN
  let shape = shapes.get(prototype)
  if (!shape) {
    const names = prototypesOf(value).map(classNameOf).filter(Boolean)
    shape = {
      className: unlessPlain(names[0]),
      safeClassName: unlessPlain(names.find(isClassName)),
      form: formFor(value, names),
    }
    shapes.set(prototype, shape)
  }
  return shape
}

const NULLS: Snapshot[] = Array.from({ length: 64 }, () => null)

function nulls(length: number): Snapshot[] {
  // V8 makes a literal without a call.
  if (length === 1) return [null]
  if (length === 2) return [null, null]
  return length <= NULLS.length ? NULLS.slice(0, length) : Array.from({ length }, () => null)
}

/** Places for `count` of `total` items. They exist before they are set, so no accessor on `Array.prototype` runs. */
function listOf(count: number, total: number): Snapshot[] {
  const list = nulls(count < total ? count + 1 : count)
  if (count < total) list[count] = { $type: 'more', count: total - count }
  return list
}

/** Takes bounded, redacted copies of values, and runs none of their code. */
export class Snapshots implements Taker {
  readonly redaction: Redaction
  readonly #limits: Limits
  readonly #ancestors: object[] = []
  /** Keys that have been found to need no special care. */
  readonly #ordinaryKeys = new Set<string>()
  readonly heavy = new HeavyObjects()
  readonly #texts: Texts
  #partsLeft = 0
  #depth: number
  /** Parts and keys so far. */
  #work = 0
  /** Roughly how much of the heap all snapshots so far have taken. */
  bytes = 0
  readonly keepsStrings: boolean

  constructor(limits: Limits) {
    this.#limits = limits
    this.#depth = Math.min(limits.depth, MAX_DEPTH)
    this.keepsStrings = limits.strings !== false
    this.redaction = new Redaction(limits.redact)
    this.#texts = new Texts(this.redaction, limits.maxString)
  }

  take(value: unknown): Snapshot {
    const { known } = this.redaction
    const { learnt } = known
    const taken = this.#takeOnce(value)
    // A secret that one part names may also be in an earlier part.
    return known.learnt === learnt || typeof value !== 'object' ? taken : this.#takeOnce(value)
  }

  /** What `work` takes of an object is only its class. */
  withoutContents<T>(work: () => T): T {
    const depth = this.#depth
    this.#depth = 0
    try {
      return work()
    } finally {
      this.#depth = depth
    }
  }

  #takeOnce(value: unknown): Snapshot {
    this.#partsLeft = this.#limits.maxItems * PARTS_PER_ITEM
    return this.part(value)
  }

  /** `secretAt` has the name of each parameter that is secret. The last goes on for all that a rest parameter takes. */
  takeArguments(args: ArrayLike<unknown>, secretAt: SecretParameters): Snapshot[] {
    const { learnt } = this.redaction.known
    const taken = this.#takeArgumentsOnce(args, secretAt)
    return this.redaction.known.learnt === learnt ? taken : this.#takeArgumentsOnce(args, secretAt)
  }

  #takeArgumentsOnce(args: ArrayLike<unknown>, secretAt: SecretParameters): Snapshot[] {
    const count = Math.min(args.length, Math.max(this.#limits.maxItems, secretAt.length))
    const taken = listOf(count, args.length)
    const last = secretAt.length > 0 ? secretAt[secretAt.length - 1] : undefined
    for (let i = 0; i < count; i++) {
      const value = args[i]
      const name = i < secretAt.length ? secretAt[i] : last?.startsWith('...') ? last : undefined
      if (name === UNKNOWN_NAME && typeof value === 'string') taken[i] = REDACTED
      else if (name !== undefined && name !== UNKNOWN_NAME) taken[i] = this.takeNamed(value, name)
      else taken[i] = this.#hiddenAfter(args, i, i > 0 ? args[i - 1] : 0, value) ?? this.#takeOnce(value)
    }
    return taken
  }

  /** Hides an item of a list, if those before it say what it is. */
  #hiddenAfter(list: ArrayLike<unknown>, index: number, previous: unknown, value: unknown): Snapshot | undefined {
    if (typeof previous !== 'string') return undefined
    const { redaction } = this
    if (redaction.followsSecretName(previous, value)) {
      const asName = typeof value === 'string' ? likelihoodOfName(list, index) : 'unlikely'
      if (asName === 'sure') return undefined
      // Were it learnt, a name such as `status` would be hidden everywhere.
      if (asName === 'likely') return REDACTED
      if (typeof value === 'string' || types.isProxy(value) || isArray(value)) return this.takeNamed(value, previous)
      // An object may as well be the next argument, as in `resolve(user, 'password', context)`.
      return mayHoldCredential(value, this.#limits.maxItems) ? this.hide(value, '') : undefined
    }
    if (typeof value === 'string' && index > 1 && redaction.followsUser(ownValue(list, index - 2)))
      return this.hide(value, 'password')
    const mayBeBound = typeof value === 'object' && value !== null && previous.length > 24
    return mayBeBound && redaction.learnBound(previous, value) ? this.hide(value, '') : undefined
  }

  /** Takes a value that goes under a secret's name. Only a lexer's tokens and the like are shown. */
  takeNamed(value: unknown, name: string): Snapshot {
    if (this.redaction.hides(value, name, this.#limits.maxItems)) return this.hide(value, name)
    return this.#ancestors.length === 0 ? this.#takeOnce(value) : this.part(value)
  }

  /** Takes a value as it would be taken at this key of its owner, whose other fields may say that it is secret. */
  takeAt(owner: object | undefined, key: string | number | undefined, value: unknown): Snapshot {
    if (typeof key === 'number')
      return this.#hiddenAfter(owner as unknown[], key, ownValue(owner, key - 1), value) ?? this.take(value)
    if (key === 'values' && owner && this.#learnBound(owner, value)) return this.hide(value, '')
    const isSecret = key !== undefined && (this.redaction.isSecretName(key) || (owner && this.#isSecretIn(owner, key)))
    return isSecret ? this.takeNamed(value, key) : this.take(value)
  }

  hide(secret: unknown, name: string): string {
    this.redaction.learn(secret, name)
    return REDACTED
  }

  text(text: string): string {
    this.bytes += 2 * Math.min(text.length, this.#limits.maxString)
    return this.#texts.take(text)
  }

  /** A value within the one being taken. */
  part(value: unknown): Snapshot {
    this.#partsLeft--
    this.#work++
    this.bytes += BYTES_PER_PART
    switch (typeof value) {
      case 'string':
        return this.keepsStrings ? this.text(value) : { $type: 'string', length: value.length }
      case 'boolean':
        return value
      case 'number':
        if (value === 0 && 1 / value < 0) return { $type: 'number', value: '-0' }
        if (value >= SMALLEST_CARD && this.redaction.isOn && isCardNumber(`${value}`)) return REDACTED
        return Number.isFinite(value) ? value : { $type: 'number', value: `${value}` }
      case 'undefined':
        return { $type: 'undefined' }
      case 'bigint':
        // Printing the digits of a huge one takes seconds.
        return BigInt.asIntN(4096, value) === value
          ? { $type: 'bigint', value: this.text(`${value}`) }
          : { $type: 'bigint' }
      case 'symbol':
        return { $type: 'symbol', value: this.part(value.description ?? '') }
      case 'function':
        return { $type: 'function', name: this.key(nameOf(value), '') }
      default:
        return value === null ? null : this.#object(value as object)
    }
  }

  get room(): number {
    if (this.#ancestors.length > this.#depth) return 0
    return Math.max(0, Math.min(this.#limits.maxItems, this.#partsLeft))
  }

  /** Adds the object's own enumerable properties to `fields`. */
  properties(value: object, fields: Fields): Fields {
    const names = keys(value)
    const count = Math.min(names.length, this.room)
    this.#work += names.length - count
    for (let i = 0; i < count; i++) {
      const name = names[i] as string
      const descriptor = getOwnPropertyDescriptor(value, name)
      if (this.#ordinaryKeys.has(name) && (name.length < 6 || this.redaction.known.hideIn(name) === name)) {
        fields[name] = this.#property(descriptor)
        continue
      }
      const secret = this.redaction.isSecretName(name) || this.#isSecretIn(value, name)
      const isGetter = descriptor?.writable === undefined
      const isBound = name === 'values' && this.#learnBound(value, descriptor?.value)
      const field = isBound
        ? this.hide(descriptor?.value, '')
        : secret && !isGetter
          ? this.takeNamed(descriptor.value, name)
          : this.#property(descriptor)
      const key = this.key(name, `$key${i}`)
      if (key === '__proto__') Object.defineProperty(fields, key, { value: field, enumerable: true })
      else fields[key] = field
      const isOrdinary =
        !secret && key === name && !DEPENDENT_KEY.test(name) && name !== '__proto__' && name.length < 64
      if (isOrdinary && this.#ordinaryKeys.size < MAX_ORDINARY_KEYS) this.#ordinaryKeys.add(name)
    }
    if (count < names.length) fields.$more = names.length - count
    return fields
  }

  /** `{ name: 'Authorization', value }`, or a Redis command such as `{ name: 'auth', args }`. */
  #isSecretIn(owner: object, name: string): boolean {
    const { redaction } = this
    if (name === 'value') return ['name', 'key'].some((key) => redaction.followsSecretName(ownValue(owner, key), ''))
    if (name !== 'args' && name !== 'arguments') return false
    return ['name', 'command', 'cmd'].some((key) => redaction.followsUser(ownValue(owner, key)))
  }

  /** `{ text, values }`, as database clients take a statement. Gives whether any of the values may be secret. */
  #learnBound(query: object, values: unknown): boolean {
    const sql = ownValue(query, 'text') ?? ownValue(query, 'sql')
    return typeof sql === 'string' && this.redaction.learnBound(sql, values)
  }

  /** `standIn` is for a key that may be data, where no strings are kept. */
  key(name: string, standIn: string): string {
    if (!this.keepsStrings && !this.#ordinaryKeys.has(name) && !isProgramName(name)) return standIn
    return name.length > 255 ? this.text(name) : this.redaction.inText(name, false)
  }

  #property(descriptor: PropertyDescriptor | undefined): Snapshot {
    return descriptor !== undefined && descriptor.writable === undefined
      ? { $type: 'getter' }
      : this.part(descriptor?.value)
  }

  #object(value: object): Snapshot {
    if (types.isProxy(value)) return { $type: 'Proxy' }
    const ancestors = this.#ancestors
    if (ancestors.length > 0 && ancestors.includes(value)) return { $type: 'circular' }
    const represented = representationOf(value)
    if (represented !== undefined) return this.part(represented)
    const depth = this.#depth
    const work = this.#work
    const levels = this.heavy.levelsOf(value)
    if (levels < depth) this.#depth = Math.min(depth, ancestors.length + levels)
    ancestors.push(value)
    try {
      return this.#contents(value)
    } catch {
      // A module namespace throws for a binding that is not yet initialised.
      return { $type: 'unreadable' }
    } finally {
      ancestors.pop()
      this.#depth = depth
      if (levels === Infinity) this.heavy.noteFullCopy(value, this.#work - work)
    }
  }

  #contents(value: object): Snapshot {
    const shape = shapeOf(value, getPrototypeOf(value))
    const { form } = shape
    const className = this.keepsStrings ? shape.className : shape.safeClassName
    if (form) return form(value, { $type: className }, this)
    const tooDeep = this.#ancestors.length > this.#depth
    if (isArray(value)) {
      if (tooDeep) return { $type: className || 'Array', length: value.length }
      return className ? { $type: className, items: this.#items(value) } : this.#items(value)
    }
    if (tooDeep) return { $type: className || 'Object' }
    return this.properties(value, className ? { $type: className } : {})
  }

  #items(list: unknown[]): Snapshot[] {
    const count = Math.min(list.length, this.room)
    const items = listOf(count, list.length)
    let previous: unknown
    for (let i = 0; i < count; i++) {
      const descriptor = getOwnPropertyDescriptor(list, i)
      items[i] = this.#hiddenAfter(list, i, previous, descriptor?.value) ?? this.#property(descriptor)
      previous = descriptor?.value
    }
    return items
  }
}
