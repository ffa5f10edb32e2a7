// Follows the sizes of an app's collections. The profiler names only who made a value, and no function of the app's is on
// the stack when a driver makes a row or Node a request.
import type { GrownCollection } from '../../runtime/heap-event'
import type { Found } from './find'
import { bytesForEachEntry, entriesIn, isTable } from './size'

/** A search for new collections starts at this tick, and again whenever the ticks have doubled. */
const FIRST_SEARCH = 4
const SEARCH_MS_A_TICK = 2
const [MAX_FOLLOWED, MAX_NAMES, MAX_REPORTED] = [2000, 8, 3]
/** Sizes are read this many to twice as many times in a run, however long. */
const READINGS = 16
/** Listing the keys of a larger table would hold the thread. */
const MAX_TABLE_ENTRIES = 50_000
const [MIN_TICKS, MIN_ENTRIES, MIN_BYTES] = [20, 16, 2 ** 20]
const PARTS = 4
/** Of an even share, each part of the run must have added this much. A cache that is filling up adds ever less. */
const MIN_SHARE = 0.5

interface Reading {
  ticks: number
  calls: number
  entries: number
}

interface Followed {
  collection: WeakRef<object>
  names: GrownCollection['names']
  readings: Reading[]
}

/** By calls, for a load that varies, or by time, for calls that come in heaps. */
function isSteadyBy(unit: 'ticks' | 'calls', readings: Reading[]): boolean {
  const [first, last] = [readings[0] as Reading, readings.at(-1) as Reading]
  function entriesAt(part: number): number {
    const work = first[unit] + (part * (last[unit] - first[unit])) / PARTS
    const index = readings.findIndex((reading) => reading[unit] > work)
    const [before, after] = [readings[index - 1], readings[index]]
    if (!before || !after) return last.entries
    return before.entries + ((after.entries - before.entries) * (work - before[unit])) / (after[unit] - before[unit])
  }
  const least = (MIN_SHARE * (last.entries - first.entries)) / PARTS
  return Array.from({ length: PARTS }, (_, part) => entriesAt(part + 1) - entriesAt(part)).every(
    (added) => added >= least,
  )
}

export class CollectionWatch {
  readonly #followed: Followed[] = []
  readonly #byCollection = new WeakMap<object, Followed>()
  #search: Generator<Found[]> | undefined
  #nextSearch = FIRST_SEARCH
  #ticks = 0
  #calls = 0
  #stride = 2

  constructor(
    private readonly search: () => Generator<Found[]>,
    private readonly now: () => number,
  ) {}

  /** `calls` are those of all traced functions so far. A tick without any does not count. */
  tick(calls: number): void {
    if (calls === this.#calls) return
    this.#calls = calls
    this.#ticks++
    this.#searchOn()
    if (this.#ticks % this.#stride !== 0) return
    if (this.#ticks === 2 * READINGS * this.#stride) this.#thinOut()
    for (const followed of this.#followed) this.#read(followed)
  }

  /** Those that have grown all along, largest first. */
  grown(): GrownCollection[] {
    return this.#followed
      .flatMap((followed) => this.#growthOf(followed) ?? [])
      .sort((a, b) => b.bytes - a.bytes)
      .slice(0, MAX_REPORTED)
  }

  #searchOn(): void {
    if (!this.#search && this.#ticks >= this.#nextSearch) {
      this.#search = this.search()
      this.#nextSearch = 2 * this.#ticks
    }
    for (const end = this.now() + SEARCH_MS_A_TICK; this.#search && this.now() < end; ) {
      const step = this.#search.next()
      if (step.done) this.#search = undefined
      else for (const found of step.value) this.#follow(found)
    }
  }

  #follow({ collection, module, name }: Found): void {
    const followed = this.#byCollection.get(collection) ?? {
      collection: new WeakRef(collection),
      names: [],
      readings: [],
    }
    const { names } = followed
    if (names.length === 0 && this.#followed.length === MAX_FOLLOWED) return
    if (names.length === 0) this.#followed.push(followed)
    this.#byCollection.set(collection, followed)
    if (names.length < MAX_NAMES && !names.some((each) => each.module === module && each.name === name))
      names.push({ module, name })
  }

  #thinOut(): void {
    this.#stride *= 2
    for (const followed of this.#followed) followed.readings = followed.readings.filter((_, index) => index % 2 === 0)
  }

  #read({ collection, readings }: Followed): void {
    const alive = collection.deref()
    if (!alive || (isTable(alive) && (readings.at(-1)?.entries ?? 0) > MAX_TABLE_ENTRIES)) return
    readings.push({ ticks: this.#ticks, calls: this.#calls, entries: entriesIn(alive) })
  }

  #growthOf({ collection, names, readings }: Followed): GrownCollection | undefined {
    const [alive, first, last] = [collection.deref(), readings[0], readings.at(-1)]
    if (!alive || !first || !last || last.entries - first.entries < MIN_ENTRIES) return undefined
    if (last.ticks - first.ticks < Math.max(MIN_TICKS, last.ticks / 2)) return undefined
    if (!isSteadyBy('calls', readings) && !isSteadyBy('ticks', readings)) return undefined
    const bytes = Math.round((last.entries - first.entries) * bytesForEachEntry(alive))
    return bytes >= MIN_BYTES ? { names, from: first.entries, to: last.entries, bytes } : undefined
  }
}
