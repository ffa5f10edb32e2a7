// What an object holds right now, one level deep and by identity. Reading it runs none of the app's code.
import { NativeDate, types } from '../platform/system'
import { formFor, mapSize, setSize, typedArrayLength } from './forms'
import { firstKeys } from './keys'
import { classNameOf, getOwnPropertyDescriptor, getPrototypeOf, isObject, prototypesOf } from './reflection'
import { representationOf } from './representations'

export type SlotsKind = 'fields' | 'message' | 'list' | 'bytes' | 'map' | 'set' | 'date'

/** Gives the `#private` fields of an object. It throws for one that lacks them. */
export type PrivateReader = (self: object) => Record<string, unknown>

export interface Slots {
  keys: unknown[]
  values: unknown[]
  /** With those that were not read. */
  total: number
}

/** Stands for a property that only a getter could tell. */
export const UNREAD = Symbol('unread')

/** What Node and routers keep on a request or a response, and change for every one. */
const BOOKKEEPING =
  /^(?:_|raw|http|output)|^(?:socket|client|req|res|finished|complete|aborted|destroyed|writable|upgrade|chunkedEncoding|shouldKeepAlive|statusMessage|next|route|baseUrl|url|params)$/
const { isArray } = Array
const objectPrototype = Object.prototype
const { getTime } = NativeDate.prototype
const COLLECTIONS = {
  map: { entries: Map.prototype.entries, sizeOf: mapSize },
  set: { entries: Set.prototype.entries, sizeOf: setSize },
}
const kinds = new WeakMap<object, SlotsKind | undefined>()
/** A slice is quick to take, and runs no accessor on `Array.prototype`. */
let indexes: number[] = []

function findKind(value: object): SlotsKind | undefined {
  if (types.isMap(value)) return 'map'
  if (types.isSet(value)) return 'set'
  if (types.isDate(value)) return 'date'
  if (types.isTypedArray(value)) return 'bytes'
  const names = prototypesOf(value).map(classNameOf)
  if (names.includes('IncomingMessage') || names.includes('ServerResponse')) return 'message'
  return names.includes('Error') || formFor(value, names) === undefined ? 'fields' : undefined
}

/** Undefined for a value that is not looked into: a socket, a promise, a proxy, or one that the user has given a text. */
export function slotsKindOf(value: unknown): SlotsKind | undefined {
  if (!isObject(value) || types.isProxy(value)) return undefined
  if (representationOf(value) !== undefined) return undefined
  if (isArray(value)) return 'list'
  const prototype = getPrototypeOf(value)
  if (prototype === objectPrototype || prototype === null || typeof value === 'function') return 'fields'
  if (!kinds.has(prototype)) kinds.set(prototype, findKind(value))
  return kinds.get(prototype)
}

function valueAt(owner: object, key: PropertyKey): unknown {
  const descriptor = getOwnPropertyDescriptor(owner, key)
  return descriptor !== undefined && descriptor.writable === undefined ? UNREAD : descriptor?.value
}

function items(list: object, total: number, most: number): Slots {
  const count = Math.min(total, most)
  if (indexes.length < count) indexes = Array.from({ length: most }, (_, index) => index)
  const keys = indexes.slice(0, count)
  return { keys, values: keys.map((index) => valueAt(list, index)), total }
}

function entries(collection: object, kind: 'map' | 'set', most: number): Slots {
  const { entries, sizeOf } = COLLECTIONS[kind]
  const slots: Slots = { keys: [], values: [], total: sizeOf(collection) }
  for (const [key, value] of Reflect.apply(entries, collection, []) as Iterable<unknown[]>) {
    if (slots.keys.length >= most) break
    slots.keys.push(key)
    slots.values.push(value)
  }
  return slots
}

function fields(owner: object, names: string[], most: number): Slots {
  const keys = names.length > most ? names.slice(0, most) : names
  return { keys, values: keys.map((key) => valueAt(owner, key)), total: names.length }
}

function withPrivate(slots: Slots, owner: object, readPrivate: PrivateReader): Slots {
  try {
    const found = readPrivate(owner)
    const keys = Object.keys(found)
    return {
      keys: [...keys, ...slots.keys],
      values: [...Object.values(found), ...slots.values],
      total: keys.length + slots.total,
    }
  } catch {
    return slots
  }
}

export function slotsOf(owner: object, kind: SlotsKind, most: number, readPrivate?: PrivateReader): Slots {
  switch (kind) {
    case 'list':
      return items(owner, (owner as unknown[]).length, most)
    case 'bytes':
      return items(owner, typedArrayLength(owner), most)
    case 'map':
    case 'set':
      return entries(owner, kind, most)
    case 'date':
      return { keys: [''], values: [getTime.call(owner)], total: 1 }
    case 'message':
      return fields(
        owner,
        firstKeys(owner).filter((key) => !BOOKKEEPING.test(key)),
        most,
      )
    case 'fields': {
      const slots = fields(owner, firstKeys(owner), most)
      return readPrivate ? withPrivate(slots, owner, readPrivate) : slots
    }
  }
}
