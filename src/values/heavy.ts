// A large object that is passed down through many calls would be copied for each. After some copies it is cut short for
// a while. That goes by counts, and not by the clock, so that two like runs keep the same.

/** In parts and keys. */
const HEAVY_WORK = 64
const HUGE_WORK = 5000
const FULL_COPIES = 16
/** Listing this many keys holds the thread for tens of milliseconds, so one copy of such an object is all. */
const MOST_WORK = 100_000
/** How many objects are looked at before one is copied in full again. It is longer for one that takes more work. */
const SHORTEST_PERIOD = 20_000
const PERIOD_PER_WORK = 32

export class HeavyObjects {
  readonly #copies = new WeakMap<object, { count: number; until: number; request: number; work: number }>()
  #isEmpty = true
  #looks = 0
  #requests = 0

  /** Each request gets its own full copies, of all but huge objects. */
  startRequest(): void {
    this.#requests++
  }

  /** How many levels of it to copy, at most. */
  levelsOf(value: object): number {
    if (this.#isEmpty) return Infinity
    this.#looks++
    const copies = this.#copies.get(value)
    if (copies === undefined) return Infinity
    const isHuge = copies.work > HUGE_WORK
    if (this.#looks < copies.until && (isHuge || copies.request === this.#requests))
      return copies.count < FULL_COPIES && copies.count * copies.work < MOST_WORK ? Infinity : isHuge ? 0 : 1
    this.#copies.delete(value)
    return Infinity
  }

  noteFullCopy(value: object, work: number): void {
    if (work <= HEAVY_WORK) return
    const known = this.#copies.get(value)
    this.#isEmpty = false
    const until = this.#looks + Math.max(SHORTEST_PERIOD, PERIOD_PER_WORK * work)
    if (known) known.count++
    else this.#copies.set(value, { count: 1, until, request: this.#requests, work })
  }
}
