// The way from a call up to its root. A caller's record mostly comes later, but earlier if the caller ended first.
import type { Shown } from '../shown'

/** Of a deep recursion, this many are kept at each end. */
const KEPT_AT_EACH_END = 15
const GENERATION_BYTES = 8 * 2 ** 20

export class Callers {
  readonly #nearest: Shown[] = []
  readonly #outermost: Shown[] = []
  count = 0
  /** The id of the next caller to find, or null once the root is known. */
  wanted: number | null
  /** Records that have gone by, in two generations so that the oldest can be dropped at once. */
  #recent = new Map<number, Shown>()
  #older = new Map<number, Shown>()
  #bytes = 0
  /** Only a broken trace goes round in a circle, and this ends it. */
  readonly #seen: Set<number>

  constructor({ record }: Shown) {
    this.wanted = record.parent
    this.#seen = new Set([record.id])
  }

  /** Takes each call of the thread that may be a caller. */
  add(call: Shown, bytes: number): void {
    if (this.wanted === null) return
    this.#recent.set(call.record.id, call)
    for (let next = this.#next(); next; next = this.#next()) this.#climb(next)
    this.#bytes += bytes
    if (this.#bytes > GENERATION_BYTES) [this.#older, this.#recent, this.#bytes] = [this.#recent, new Map(), 0]
  }

  #next(): Shown | undefined {
    const { wanted } = this
    return wanted === null || this.#seen.has(wanted) ? undefined : (this.#recent.get(wanted) ?? this.#older.get(wanted))
  }

  #climb(caller: Shown): void {
    this.count++
    this.wanted = caller.record.parent
    // A caller's id is lower than its callee's as a rule, and a circle has to break that rule somewhere.
    if (this.wanted !== null && this.wanted >= caller.record.id) this.#seen.add(caller.record.id)
    if (this.#nearest.length < KEPT_AT_EACH_END) this.#nearest.push(caller)
    else if (this.#outermost.push(caller) > KEPT_AT_EACH_END) this.#outermost.shift()
  }

  /** Those that are kept, from the root down. */
  get fromRoot(): Shown[] {
    return [...this.#nearest, ...this.#outermost].reverse()
  }
}
