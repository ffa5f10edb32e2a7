import type { Call } from '../runtime/call'

/** The latest calls, up to a count and a size. */
export class Ring {
  readonly #calls: (Call | undefined)[] = []
  #oldest = 0
  #count = 0
  #bytes = 0

  constructor(
    private readonly size: number,
    private readonly maxBytes: number,
  ) {}

  add(call: Call): void {
    this.#bytes += call.bytes
    while (this.#count === this.size || (this.#bytes > this.maxBytes && this.#count > 0)) {
      this.#bytes -= (this.#calls[this.#oldest] as Call).bytes
      this.#calls[this.#oldest] = undefined
      this.#oldest = (this.#oldest + 1) % this.size
      this.#count--
    }
    this.#calls[(this.#oldest + this.#count++) % this.size] = call
  }

  /** Oldest first. */
  calls(): Call[] {
    return Array.from({ length: this.#count }, (_, i) => this.#calls[(this.#oldest + i) % this.size] as Call)
  }
}
