/** So many a second for each pair of keys. All pairs share the second, so the frames of one error fare alike. */
export class RateLimiter {
  #secondStart = -Infinity
  readonly #counts = new Map<unknown, Map<unknown, number>>()

  constructor(
    private readonly perSecond: number,
    private readonly clock: () => number,
  ) {}

  allows(key: unknown, kind: unknown): boolean {
    const time = this.clock()
    if (time - this.#secondStart >= 1000) {
      this.#secondStart = time
      this.#counts.clear()
    }
    const byKind = this.#counts.get(key) ?? new Map<unknown, number>()
    const count = byKind.get(kind) ?? 0
    // An app may make a class for each error.
    if (count >= this.perSecond || (count === 0 && byKind.size >= this.perSecond)) return false
    this.#counts.set(key, byKind.set(kind, count + 1))
    return true
  }
}
