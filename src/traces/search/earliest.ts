const MAX_BYTES = 32 * 2 ** 20

/** Keeps the first items of an order, in bounded memory, however many come. */
export class Earliest<T> {
  #entries: { item: T; bytes: number }[] = []
  #bytes = 0
  /** The first item to have been dropped. One that comes after it would hide the gap. */
  #edge: T | undefined

  constructor(
    private readonly compare: (a: T, b: T) => number,
    private readonly limit: number,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  add(item: T, bytes: number): void {
    if (this.#edge !== undefined && this.compare(item, this.#edge) >= 0) return
    this.#entries.push({ item, bytes })
    this.#bytes += bytes
    if (this.#entries.length > 2 * this.limit || this.#bytes > 1.5 * this.maxBytes) this.#trim()
  }

  take(): T[] {
    this.#trim()
    return this.#entries.map(({ item }) => item)
  }

  #trim(): void {
    const entries = this.#entries.sort((a, b) => this.compare(a.item, b.item))
    while (entries.length > this.limit || (entries.length > 1 && this.#bytes > this.maxBytes)) {
      const { item, bytes } = entries.pop() as (typeof entries)[number]
      this.#bytes -= bytes
      this.#edge = item
    }
  }
}
