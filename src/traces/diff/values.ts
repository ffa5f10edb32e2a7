// Where two values differ. What a snapshot hid or cut off is unknown, and so is no difference.

import type { Fields, Snapshot } from '../../values/data'
import { REDACTED } from '../../values/secrets/known'
import { areAlikeTexts, isLap, isLongFraction, isNoisyName, isNoisyNumber, isSpanIn, withoutNoise } from './noise'

/** A side that lacks the part has `undefined`. */
export interface ValueDifference {
  path: (string | number)[]
  before: Snapshot | undefined
  after: Snapshot | undefined
}

export interface Noise {
  projectFolders: string[]
  /** Each run's ports, process ids and durations. */
  assigned: [Set<number>, Set<number>]
}

export interface Context extends Noise {
  /** When each of the two calls began. */
  times: [number, number]
  /** Whether long fractions are known to be calculated. */
  countsFractions?: boolean
  /** Whether a field that only the first value has is a difference. */
  countsLostFields?: boolean
}

type Found = ValueDifference | undefined
type Structure = Fields | Snapshot[]

const UNKNOWN_TYPES = new Set<unknown>(['getter', 'unreadable', 'circular', 'Proxy', 'too long'])
const CUT = /… \(\d+ chars\)$/

const isStructure = (value: unknown): value is Structure => typeof value === 'object' && value !== null
const typeOf = (value: unknown): unknown => (isStructure(value) ? (value as Fields).$type : undefined)
const isUnknown = (value: unknown): boolean => value === REDACTED || UNKNOWN_TYPES.has(typeOf(value))
const fieldNames = (fields: Structure): string[] =>
  Object.keys(fields).filter((key) => key !== '$type' && key !== '$more')
const isCutOff = (value: Structure): boolean => typeOf(value) !== undefined && fieldNames(value).length === 0

const isNoise = (value: number, side: 0 | 1, { times, assigned, countsFractions }: Context): boolean =>
  assigned[side].has(value) ||
  (isNoisyNumber(value, times[side]) && !(countsFractions && isLongFraction(value, times[side])))

const areAlikeNumbers = (a: number, b: number, context: Context): boolean =>
  (isNoise(a, 0, context) && isNoise(b, 1, context)) || isLap(a) || isLap(b)

function within(step: string | number, found: Found): Found {
  found?.path.unshift(step)
  return found
}

function areAlikeStrings(a: string, b: string, { projectFolders, assigned }: Context): boolean {
  const [left, right] = [a, b].map((text, side) =>
    projectFolders
      .reduce((rest, folder) => rest.replaceAll(folder, '.'), text)
      .replace(/\b\d{4,7}\b/g, (digits) => (assigned[side]?.has(Number(digits)) ? '~' : digits)),
  ) as [string, string]
  if (a === b || areAlikeTexts(left, right)) return true
  // Only the text before the first unknown part is sure to line up, and its last word may be half of a noisy one.
  const knownOf = (text: string): string => text.replace(CUT, '').split(REDACTED)[0] as string
  const starts = [left, right].map((text) => {
    const known = knownOf(text)
    return { isWhole: known === text, text: withoutNoise(known === text ? text : known.replace(/\S{0,80}$/, '')) }
  })
  return starts.some(({ isWhole, text }, side) => {
    const other = starts[1 - side]?.text as string
    return !isWhole && areAlikeTexts(text, other.slice(0, text.length))
  })
}

/** The items that were recorded, and how many there were in all. */
function listOf(value: Structure): { items: Snapshot[]; length: unknown } {
  if (!Array.isArray(value)) return { items: [], length: value.length }
  const last = value.at(-1) as Fields
  if (typeOf(last) !== 'more') return { items: value, length: value.length }
  return { items: value.slice(0, -1), length: value.length - 1 + Number(last.count) }
}

/** Compares as many items as both lists have. */
export function differenceInItems(a: Snapshot[], b: Snapshot[], context: Context): Found {
  for (let i = 0; i < Math.min(a.length, b.length); i++) {
    const found = within(i, differenceIn(a[i], b[i], context))
    if (found) return found
  }
  return undefined
}

function differenceInLists(a: Structure, b: Structure, context: Context): Found {
  const [left, right] = [listOf(a), listOf(b)]
  if (typeof left.length !== 'number' || typeof right.length !== 'number') return { path: [], before: a, after: b }
  const found = differenceInItems(left.items, right.items, context)
  if (found || left.length === right.length) return found
  return { path: ['length'], before: left.length, after: right.length }
}

function differenceInFields(a: Fields, b: Fields, context: Context): Found {
  const added = fieldNames(b).filter((key) => !Object.hasOwn(a, key))
  const lost: string[] = []
  for (const key of fieldNames(a)) {
    const renamed = Object.hasOwn(b, key) ? -1 : added.findIndex((other) => areAlikeStrings(key, other, context))
    const otherKey = renamed === -1 ? key : (added.splice(renamed, 1)[0] as string)
    if (!Object.hasOwn(b, otherKey)) {
      if (typeOf(a[key]) !== 'undefined') lost.push(key)
      continue
    }
    const [value, other] = [a[key], b[otherKey]]
    if (value === other || isNoisyName(key)) continue
    // A Map or a Set gives its `size`, and only as many of its members as there was room for.
    const areMembers = 'size' in a && '$type' in a && Array.isArray(value) && Array.isArray(other)
    const found = areMembers ? differenceInItems(value, other, context) : differenceIn(value, other, context)
    if (found && !(isSpanIn(a, value, context.times[0]) && isSpanIn(b, other, context.times[1])))
      return within(key, found)
  }
  const [key] = lost
  if (key === undefined || '$more' in a || '$more' in b || !context.countsLostFields) return undefined
  return { path: [key], before: a[key], after: undefined }
}

/** The first place at which two values differ in more than noise. */
export function differenceIn(a: Snapshot | undefined, b: Snapshot | undefined, context: Context): Found {
  if (a === b || isUnknown(a) || isUnknown(b)) return undefined
  const whole = { path: [], before: a, after: b }
  if (typeof a === 'string' && typeof b === 'string') return areAlikeStrings(a, b, context) ? undefined : whole
  if (typeof a === 'number' && typeof b === 'number') return areAlikeNumbers(a, b, context) ? undefined : whole
  if (!isStructure(a) || !isStructure(b)) return whole
  if ((a as Fields).$type !== (b as Fields).$type && [typeOf(a), typeOf(b)].some(isPrimitiveType)) return whole
  // A function's name says little of what it does, and its calls are compared anyway.
  if (typeOf(a) === 'function' || isCutOff(a) || isCutOff(b)) return undefined
  if (Array.isArray(a) || Array.isArray(b)) return differenceInLists(a, b, context)
  return differenceInFields(a, b, context)
}

/** For runs of the same code, in which a field that either value lacks is a difference. */
export function differenceEitherWay(a: Snapshot | undefined, b: Snapshot | undefined, context: Context): Found {
  const { times, assigned } = context
  const found = differenceIn(a, b, { ...context, countsLostFields: true })
  if (found) return found
  const swapped: Context = { ...context, times: [times[1], times[0]], assigned: [assigned[1], assigned[0]] }
  const added = differenceIn(b, a, { ...swapped, countsLostFields: true })
  return added && { path: added.path, before: added.after, after: added.before }
}

const isPrimitiveType = (type: unknown): boolean =>
  ['undefined', 'number', 'bigint', 'symbol', 'string', 'function'].includes(type as string)
