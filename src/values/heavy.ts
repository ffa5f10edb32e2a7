// A large object that is passed down through many calls would be copied for each. After some copies it is cut short.
import { now } from '../platform/system'

/** In parts and keys. */
const HEAVY_WORK = 64
const HUGE_WORK = 5000
const FULL_COPIES = 16
const PERIOD_MS = 1000

export class HeavyObjects {
  readonly #copies = new WeakMap<object, { count: number; since: number; work: number }>()
  #isEmpty = true

  /** How many levels of it to copy, at most. */
  levelsOf(value: object): number {
    const copies = this.#isEmpty ? undefined : this.#copies.get(value)
    if (copies === undefined || copies.count < FULL_COPIES) return Infinity
    if (now() - copies.since < PERIOD_MS) return copies.work > HUGE_WORK ? 0 : 1
    this.#copies.delete(value)
    return Infinity
  }

  noteFullCopy(value: object, work: number): void {
    if (work <= HEAVY_WORK) return
    const known = this.#copies.get(value)
    this.#isEmpty = false
    if (known && now() - known.since < PERIOD_MS) known.count++
    else this.#copies.set(value, { count: 1, since: now(), work })
  }
}
