// The size of the heap against the app's work, from readings that cost nothing. Those count garbage too, so they can
// rule growth out, but never prove it.

export interface Checkpoint {
  /** Of all traced functions, so far. */
  calls: number
  bytes: number
}

const MAX_CHECKPOINTS = 256

export class History {
  /** Ticks in which the app made calls. */
  ticks = 0
  #checkpoints: Checkpoint[] = []
  #stride = 1
  #latest: Checkpoint | undefined

  /** Of a long run, ever fewer are kept. */
  add(checkpoint: Checkpoint): void {
    this.#latest = checkpoint
    if (this.ticks++ % this.#stride !== 0 || this.#checkpoints.push(checkpoint) < MAX_CHECKPOINTS) return
    this.#checkpoints = this.#checkpoints.filter((_, index) => index % 2 === 0)
    this.#stride *= 2
  }

  /** Whether the heap moved enough for that growth to have gone on through the last quarter of the calls. */
  allowsGrowthOf(bytes: number): boolean {
    const [first, last] = [this.#checkpoints[0], this.#latest]
    if (!first || !last) return false
    const since = last.calls - (last.calls - first.calls) / 4
    const start = this.#checkpoints.findLastIndex(({ calls }) => calls <= since)
    const sizes = [...this.#checkpoints.slice(start), last].map((checkpoint) => checkpoint.bytes)
    return Math.max(...sizes) - Math.min(...sizes) >= bytes / 8
  }
}
