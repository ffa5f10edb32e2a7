import type { Call } from './call'
import { current } from './context'
import { returned, threw } from './invoke'

/** A traced call of a probed function that never suspends. */
export class PlainCall {
  readonly #call: Call
  #value: unknown = undefined
  #threw = false

  constructor(call: Call) {
    this.#call = call
  }

  keep(value: unknown): unknown {
    this.#value = value
    return value
  }

  fail(error: unknown): void {
    this.#value = error
    this.#threw = true
  }

  exit(): void {
    const call = this.#call
    // First of all, in case the stack is too full for the rest.
    current.running = call.caller
    if (this.#threw) threw(call, this.#value)
    else returned(call, this.#value)
  }
}
