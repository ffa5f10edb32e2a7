import { types } from '../platform/system'
import type { Fields, Snapshot, Taker } from './data'
import { type Form, formFor } from './forms'
import { detach, hasSeparator, REDACTED, Redaction } from './redaction'
import { classNameOf, getOwnPropertyDescriptor, getPrototypeOf, nameOf, ownValue, prototypesOf } from './reflection'
import { representationOf } from './representations'

export interface Limits {
  depth: number
  maxItems: number
  maxString: number
  redact: string[] | false
}

interface Shape {
  /** Empty for a plain object. */
  className: string
  form: Form | undefined
}

// Depth and width multiply, so one value also has a limit on all of its parts together.
const PARTS_PER_ITEM = 50
// How far past `maxString` a secret is looked for, so that the cut cannot leave the start of one in view.
const REDACTION_LOOKAHEAD = 256
const MAX_ORDINARY_KEYS = 5000
const MAX_DEPTH = 100
// Shorter ones would too often be ordinary words.
const MIN_SECRET_LENGTH = 6
const MAX_SECRETS = 8
export const NO_SECRETS: readonly string[] = []
const { keys } = Object
const { isArray } = Array
const objectPrototype = Object.prototype
const arrayPrototype = Array.prototype
const PLAIN: Shape = { className: '', form: undefined }
const shapes = new WeakMap<object, Shape>()

function shapeOf(value: object, prototype: object | null): Shape {
  if (prototype === objectPrototype || prototype === arrayPrototype || prototype === null) return PLAIN
  let shape = shapes.get(prototype)
  if (!shape) {
    const names = prototypesOf(value).map(classNameOf).filter(Boolean)
    const [nearest = ''] = names
    shape = { className: nearest === 'Object' || nearest === 'Array' ? '' : nearest, form: formFor(value, names) }
    shapes.set(prototype, shape)
  }
  return shape
}

const NULLS: Snapshot[] = Array.from({ length: 64 }, () => null)

/** Places for `count` of `total` items. They exist before they are set, so no accessor on `Array.prototype` runs. */
function listOf(count: number, total: number): Snapshot[] {
  const length = count < total ? count + 1 : count
  const list = length <= NULLS.length ? NULLS.slice(0, length) : Array.from({ length }, (): Snapshot => null)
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
  #partsLeft = 0
  /** Secret strings met in the call tree so far, which are hidden under any name. Taking a value may add to them. */
  secrets: readonly string[] = NO_SECRETS

  constructor(limits: Limits) {
    this.#limits = { ...limits, depth: Math.min(limits.depth, MAX_DEPTH) }
    this.redaction = new Redaction(limits.redact)
  }

  take(value: unknown): Snapshot {
    this.#partsLeft = this.#limits.maxItems * PARTS_PER_ITEM
    return this.part(value)
  }

  /** `firstSecretRest` is the index from which a rest parameter with a secret name takes all that remain. */
  takeArguments(args: ArrayLike<unknown>, secretAt: boolean[], firstSecretRest: number): Snapshot[] {
    const count = Math.min(args.length, Math.max(this.#limits.maxItems, secretAt.length))
    const taken = listOf(count, args.length)
    for (let i = 0; i < count; i++) {
      const secret =
        (i < secretAt.length && secretAt[i]) ||
        i >= firstSecretRest ||
        (i > 0 && this.redaction.followsSecretName(args[i - 1], args[i]))
      taken[i] = secret ? this.hide(args[i]) : this.take(args[i])
    }
    return taken
  }

  hide(secret: unknown): string {
    const isTelling = typeof secret === 'string' && secret.length >= MIN_SECRET_LENGTH && secret.length <= 4096
    if (isTelling && !this.secrets.includes(secret))
      this.secrets = [detach(secret), ...this.secrets].slice(0, MAX_SECRETS)
    return REDACTED
  }

  withoutKnownSecrets(text: string): string {
    if (this.secrets === NO_SECRETS) return text
    let safe = text
    for (const secret of this.secrets) {
      const isItsStart =
        text.length >= this.#limits.maxString && secret.startsWith(text.slice(0, this.#limits.maxString))
      safe = isItsStart ? REDACTED : safe.replaceAll(secret, REDACTED)
    }
    return safe
  }

  text(text: string): string {
    const { maxString } = this.#limits
    if (text.length <= maxString) return detach(this.redaction.inText(this.withoutKnownSecrets(text), false))
    const examined = text.slice(0, maxString + REDACTION_LOOKAHEAD)
    const safe = this.redaction.inText(this.withoutKnownSecrets(examined), examined.length < text.length)
    const shown = safe.slice(0, maxString).replace(/[\ud800-\udbff]$/, '')
    return detach(`${shown}… (${text.length} chars)`)
  }

  /** A value within the one being taken. */
  part(value: unknown): Snapshot {
    this.#partsLeft--
    switch (typeof value) {
      case 'string':
        return this.text(value)
      case 'boolean':
        return value
      case 'number':
        if (value === 0 && 1 / value < 0) return { $type: 'number', value: '-0' }
        return Number.isFinite(value) ? value : { $type: 'number', value: `${value}` }
      case 'undefined':
        return { $type: 'undefined' }
      case 'bigint':
        // Printing the digits of a huge one takes seconds.
        return BigInt.asIntN(4096, value) === value
          ? { $type: 'bigint', value: this.text(`${value}`) }
          : { $type: 'bigint' }
      case 'symbol':
        return { $type: 'symbol', value: this.text(value.description ?? '') }
      case 'function':
        return { $type: 'function', name: this.text(nameOf(value)) }
      default:
        return value === null ? null : this.#object(value as object)
    }
  }

  get room(): number {
    if (this.#ancestors.length > this.#limits.depth) return 0
    return Math.max(0, Math.min(this.#limits.maxItems, this.#partsLeft))
  }

  /** Adds the object's own enumerable properties to `fields`. */
  properties(value: object, fields: Fields): Fields {
    const names = keys(value)
    const count = Math.min(names.length, this.room)
    for (let i = 0; i < count; i++) {
      const name = names[i] as string
      const descriptor = getOwnPropertyDescriptor(value, name)
      if (this.#ordinaryKeys.has(name)) {
        fields[name] = this.#property(descriptor)
        continue
      }
      const secret = this.redaction.isSecretName(name) || (name === 'value' && this.#isNamedSecret(value))
      const field = secret ? this.hide(descriptor?.value) : this.#property(descriptor)
      const key = name.length > 255 || hasSeparator(name) ? this.#key(name) : name
      if (key === '__proto__') Object.defineProperty(fields, key, { value: field, enumerable: true })
      else fields[key] = field
      const isOrdinary = !secret && key === name && name !== 'value' && name !== '__proto__' && name.length < 64
      if (isOrdinary && this.#ordinaryKeys.size < MAX_ORDINARY_KEYS) this.#ordinaryKeys.add(name)
    }
    if (count < names.length) fields.$more = names.length - count
    return fields
  }

  /** `{ name: 'Authorization', value }` */
  #isNamedSecret(pair: object): boolean {
    return ['name', 'key'].some((key) => this.redaction.followsSecretName(ownValue(pair, key), ''))
  }

  #key(name: string): string {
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
    if (represented !== undefined) return this.text(represented)
    ancestors.push(value)
    try {
      return this.#contents(value)
    } catch {
      // A module namespace throws for a binding that is not yet initialised.
      return { $type: 'unreadable' }
    } finally {
      ancestors.pop()
    }
  }

  #contents(value: object): Snapshot {
    const { className, form } = shapeOf(value, getPrototypeOf(value))
    if (form) return form(value, { $type: className }, this)
    const tooDeep = this.#ancestors.length > this.#limits.depth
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
      items[i] = this.redaction.followsSecretName(previous, descriptor?.value)
        ? this.hide(descriptor?.value)
        : this.#property(descriptor)
      previous = descriptor?.value
    }
    return items
  }
}
