// How much a collection holds. Reading it runs none of the app's code.
import { types } from '../../platform/system'
import { getPrototypeOf, isObject } from '../../values/reflection'
import { type SlotsKind, slotsKindOf, slotsOf } from '../../values/slots'

/** Of a collection's entries, only the first so many are looked at. */
const SAMPLE = 32
/** What these reach is taken to be shared by all entries. */
const FIRST_FEW = 2
const [MAX_OBJECTS, MAX_SLOTS] = [2000, 200]
const [BYTES_AN_OBJECT, BYTES_A_SLOT] = [32, 8]

const objectPrototype = Object.prototype
const { keys } = Object

const isListing = (value: unknown): value is object => {
  const kind = slotsKindOf(value)
  return kind === 'list' || kind === 'map' || kind === 'set'
}

/** Any plain object may be used as one. */
export function isTable(value: object): boolean {
  // Reading a module's namespace throws while that has not run to its end.
  if (slotsKindOf(value) !== 'fields' || types.isModuleNamespaceObject(value)) return false
  return [objectPrototype, null].includes(getPrototypeOf(value))
}

export const isCollection = (value: object): boolean => isListing(value) || isTable(value)

const kindOf = (collection: object): SlotsKind => slotsKindOf(collection) as SlotsKind
const firstValuesOf = (collection: object): unknown[] => slotsOf(collection, kindOf(collection), SAMPLE).values
const lengthOf = (collection: object): number =>
  isListing(collection) ? slotsOf(collection, kindOf(collection), 0).total : keys(collection).length

/** The items of lists within it count too, as in a map from each user to their visits. */
export function entriesIn(collection: object): number {
  const inner = Array.isArray(collection) ? [] : firstValuesOf(collection).filter(isListing)
  return inner.reduce((sum, list) => sum + lengthOf(list), lengthOf(collection))
}

function newBytesOf(entry: unknown, seen: Set<unknown>): number {
  const reached = [entry]
  let bytes = 0
  for (const value of reached) {
    bytes += typeof value === 'string' ? value.length : BYTES_A_SLOT
    if (!isObject(value) || seen.has(value)) continue
    seen.add(value)
    const kind = typeof value === 'function' ? undefined : slotsKindOf(value)
    bytes += BYTES_AN_OBJECT
    if (kind === undefined || reached.length > MAX_OBJECTS) continue
    const { values, total } = slotsOf(value, kind === 'message' ? 'fields' : kind, kind === 'bytes' ? 0 : MAX_SLOTS)
    bytes += kind === 'bytes' ? total : (total - values.length) * BYTES_A_SLOT
    reached.push(...values)
  }
  return bytes
}

/** A rough figure, which leaves out closures and native memory. */
export function bytesForEachEntry(collection: object): number {
  const values = firstValuesOf(collection)
  const entries = Array.isArray(collection)
    ? values
    : values.flatMap((each) => (isListing(each) ? firstValuesOf(each) : [each]))
  const seen = new Set<unknown>([collection])
  const sizes = entries.slice(0, SAMPLE).map((entry) => newBytesOf(entry, seen))
  const own = sizes.slice(FIRST_FEW)
  return own.reduce((sum, bytes) => sum + bytes, 0) / (own.length || 1)
}
