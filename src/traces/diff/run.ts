// One run as columns of numbers, with an index for each call. Values are kept only as hashes, less the noise.

import { traitsOf } from '../../runtime/kinds'
import { idOf } from '../../runtime/record'
import type { Snapshot } from '../../values/data'
import { keyOf } from '../read'
import type { Shown } from '../shown'
import { Coverage, jumpsIn, relativeLine } from './coverage'
import { Paths } from './folders'
import { isLap, isLongFraction, isNoisyName, isNoisyNumber, withoutNoise } from './noise'

export type Pair<T> = [before: T, after: T]
export type Side = 0 | 1
export const SIDES: Pair<Side> = [0, 1]
export const both = <T>(make: (side: Side) => T): Pair<T> => [make(0), make(1)]

/** What a run has of one function. */
export interface FunctionCalls {
  id: string
  /** Its calls, in the order of the trace. */
  indexes: Int32Array
  number: number
  count: number
  /** Several functions of a module may have one name. */
  codes: Set<string>
  /** The call of it that threw first, or else the last to begin of those that never finished. */
  failure?: number
}

const mix = (hash: number, part: number): number => {
  const mixed = Math.imul(hash ^ part, 0x9e3779b1)
  return mixed ^ (mixed >>> 15)
}

function hashOfText(text: string): number {
  let hash = text.length
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193)
  return hash
}

/** A number may also be named by the first argument, as in `metric('duration', 5)`. */
export function argumentsOf(
  { record: { args = [] }, parameters = [] }: Shown,
  onNoise?: (value: Snapshot) => void,
): Snapshot[] {
  const isNamed = typeof args[0] === 'string' && args.length > 1 && args[0].length < 40 && isNoisyName(args[0])
  return args.map((value, index) => {
    if (!isNoisyName(parameters[index] ?? '') && !(isNamed && typeof value === 'number')) return value
    onNoise?.(value)
    return null
  })
}

export function endingOf({ record: { name, result = null, error } }: Shown): Snapshot {
  return error ? { ...error } : isNoisyName(name.replace(/.*\./, '')) ? null : result
}

/** A port of this machine is part of an outgoing request's name, and may be a new one on every run. */
export const withStableName = (call: Shown): Shown =>
  traitsOf(call.record).isOutgoing
    ? { ...call, record: { ...call.record, name: withoutNoise(call.record.name) } }
    : call

/** How often a loop went round makes no difference. */
function courseOf(call: Shown): number {
  const { steps, returnLine } = call.record
  let course = returnLine ? relativeLine(call, returnLine) : 0
  if (steps)
    for (const jump of new Set(Array.from(jumpsIn(call), ({ jump }) => jump))) course = (course + mix(1, jump)) | 0
  return course
}

const COLUMNS = [
  'keys',
  'courses',
  'givenFractions',
  'madeFractions',
  'owners',
  'starts',
  'durations',
  'lines',
  'sizes',
  'threads',
  'ids',
  'parents',
  'traits',
] as const
const [PENDING, HAS_ARGUMENTS, IS_READING] = [1, 2, 4]
const ENDINGS = 2 ** 21
const NO_PARENT = -1
const MAX_DEPTH = 10_000
const MAX_ASSIGNED = 10_000

export class Run {
  readonly paths = new Paths()
  readonly coverage = new Coverage()
  /** The ports, process ids and durations that a name gave away. They are noise under any other name too. */
  readonly assigned = new Set<number>()
  readonly functions = new Map<string, FunctionCalls>()
  /** The whole count of each function that has records of only some calls. */
  folded = new Map<string, number>()
  /** Calls of a function that have the same key are alike in arguments and ending. */
  keys = new Float64Array(1024)
  /** Calls of a function that have the same course made the same jumps between lines, and returned at the same one. */
  courses = new Int32Array(1024)
  /** Hashes of the long fractions in each call's arguments and in its ending, which `keys` leave out. */
  givenFractions = new Int32Array(1024)
  madeFractions = new Int32Array(1024)
  starts = new Float64Array(1024)
  durations = new Float32Array(1024)
  /** The number of each call's function. */
  owners = new Int32Array(1024)
  lines = new Int32Array(1024)
  sizes = new Int32Array(1024)
  threads = new Int32Array(1024)
  ids = new Int32Array(1024)
  parents = new Int32Array(1024)
  traits = new Uint8Array(1024)
  #count = 0
  #fractions = 0
  readonly #functionIds: string[] = []
  readonly #threadNumbers = new Map<string, number>()
  #byId: Int32Array | undefined
  #sortedStarts: Float64Array | undefined

  add(call: Shown, size: number, line: number): void {
    const { record } = call
    const { start, outcome } = record
    const fn = this.#functionOf(idOf(record))
    const at = this.#count++
    if (at === this.lines.length) this.#grow()
    this.owners[at] = fn.number
    fn.count++
    if (call.code) fn.codes.add(call.code)
    if (outcome !== 'return' && (fn.failure === undefined || this.#yieldsTo(fn.failure, start))) fn.failure = at
    const thread = keyOf(record, 0)
    if (!this.#threadNumbers.has(thread)) this.#threadNumbers.set(thread, this.#threadNumbers.size)
    const ending = mix(outcome.length, this.#hashOf(endingOf(call), start))
    this.madeFractions[at] = this.#takeFractions()
    this.keys[at] = this.#hashOf(argumentsOf(call, this.#noteAssigned), start) * ENDINGS + (ending >>> 11)
    this.givenFractions[at] = this.#takeFractions()
    this.courses[at] = courseOf(call)
    this.coverage.add(fn.id, call, at)
    this.starts[at] = start
    this.durations[at] = record.ms
    this.lines[at] = line
    this.sizes[at] = size
    this.threads[at] = this.#threadNumbers.get(thread) as number
    this.ids[at] = record.id
    this.parents[at] = record.parent ?? NO_PARENT
    const { result } = record
    const isReading = typeof result === 'number' && (isNoisyNumber(result, start) || isLap(result))
    this.traits[at] =
      (isReading ? IS_READING : 0) | (outcome === 'pending' ? PENDING : 0) | (record.args ? HAS_ARGUMENTS : 0)
  }

  /** Gives each function its `indexes`. */
  finish(folded: Map<string, number>): void {
    this.folded = folded
    const functions = [...this.functions.values()]
    const filled = new Int32Array(functions.length)
    for (const fn of functions) fn.indexes = new Int32Array(fn.count)
    this.owners.subarray(0, this.#count).forEach((number, index) => {
      const { indexes } = functions[number] as FunctionCalls
      indexes[(filled[number] as number)++] = index
    })
  }

  idAt = (index: number): string => this.#functionIds[this.owners[index] as number] as string
  startOf = (index: number): number => this.starts[index] as number
  endOf = (index: number): number => this.startOf(index) + (this.durations[index] as number)
  /** A hash of its result or error. */
  endingAt = (index: number): number => (this.keys[index] as number) & (ENDINGS - 1)
  isPending = (index: number): boolean => ((this.traits[index] as number) & PENDING) !== 0
  hasArguments = (index: number): boolean => ((this.traits[index] as number) & HAS_ARGUMENTS) !== 0

  /** How many calls had begun before this time. Unlike a time, it means the same in both runs. */
  rankOf(time: number): number {
    this.#sortedStarts ??= this.starts.slice(0, this.#count).sort()
    const sorted = this.#sortedStarts
    return countWhile(sorted.length, (at) => (sorted[at] as number) < time)
  }

  parentOf(index: number): number | undefined {
    const { threads, ids } = this
    const order = (at: number, thread = 0, id = 0): number =>
      (threads[at] as number) - thread || (ids[at] as number) - id
    const [thread, parent] = [threads[index], this.parents[index]]
    if (parent === NO_PARENT) return undefined
    this.#byId ??= new Int32Array(this.#count).map((_, at) => at).sort((a, b) => order(a, threads[b], ids[b]))
    const byId = this.#byId
    const found = byId[countWhile(byId.length, (at) => order(byId[at] as number, thread, parent) < 0)]
    return found !== undefined && order(found, thread, parent) === 0 ? found : undefined
  }

  /** The calls that got a number from a clock or a die, through a traced function. */
  clockReaders(): Set<number | undefined> {
    const readers = new Set<number | undefined>()
    this.traits.forEach((traits, index) => {
      if (traits & IS_READING) readers.add(this.parentOf(index))
    })
    readers.delete(undefined)
    return readers
  }

  /** The calls from the root down to this one. */
  wayTo(index: number): number[] {
    const way = new Set<number>()
    let at: number | undefined = index
    for (; at !== undefined && !way.has(at) && way.size < MAX_DEPTH; at = this.parentOf(at)) way.add(at)
    return [...way].reverse()
  }

  #yieldsTo(failure: number, start: number): boolean {
    return this.isPending(failure) && start > this.startOf(failure)
  }

  #functionOf(id: string): FunctionCalls {
    let fn = this.functions.get(id)
    if (!fn) {
      fn = { id, number: this.#functionIds.push(id) - 1, count: 0, indexes: new Int32Array(), codes: new Set() }
      this.functions.set(id, fn)
    }
    return fn
  }

  #hashOf(value: Snapshot | undefined, time: number): number {
    if (typeof value === 'string') {
      this.paths.note(value)
      return hashOfText(withoutNoise(value))
    }
    if (typeof value === 'number') {
      if (!isNoisyNumber(value, time)) return (value | 0) === value ? mix(2, value) : hashOfText(`${value}`)
      if (isLongFraction(value, time)) this.#fractions = (this.#fractions + hashOfText(`${value}`)) | 0
      return 1
    }
    if (typeof value !== 'object' || value === null) return hashOfText(`!${value}`)
    if (Array.isArray(value)) return value.reduce((hash: number, item) => mix(hash, this.#hashOf(item, time)), 3)
    // A sum, since the order of keys can follow the order in which things finished.
    let hash = 4
    for (const key in value) {
      const isNoisy = isNoisyName(key)
      if (isNoisy) this.#noteAssigned(value[key])
      hash = (hash + mix(hashOfText(withoutNoise(key)), isNoisy ? 1 : this.#hashOf(value[key], time))) | 0
    }
    return hash
  }

  /** The hash of the long fractions that `#hashOf` has met since the last time. */
  #takeFractions(): number {
    const fractions = this.#fractions
    this.#fractions = 0
    return fractions
  }

  /** Small whole numbers are too common to be known by their value. */
  #noteAssigned = (value: Snapshot | undefined): void => {
    const number = typeof value === 'object' ? Number.NaN : Number(value)
    const isDistinct = number >= 1024 ? number < 1e7 : number % 1 > 0
    if (isDistinct && this.assigned.size < MAX_ASSIGNED) this.assigned.add(number)
  }

  #grow(): void {
    for (const name of COLUMNS) {
      const column = this[name]
      const larger = new (column.constructor as Float64ArrayConstructor)(2 * column.length)
      larger.set(column)
      Object.assign(this, { [name]: larger })
    }
  }
}

/** A binary search for the number of leading places at which `holds` is true. */
export function countWhile(length: number, holds: (at: number) => boolean): number {
  let [low, high] = [0, length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (holds(middle)) low = middle + 1
    else high = middle
  }
  return low
}
