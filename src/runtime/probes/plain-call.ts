import { keepOutOfLine } from '../../platform/out-of-line'
import type { Call } from '../call'
import { current } from '../context'
import { returned, threw } from '../invoke'

/** A traced call of a probed function that never suspends. */
export class PlainCall {
  readonly #call: Call
  #error: unknown = undefined
  #threw = false

  constructor(call: Call) {
    this.#call = call
  }

  fail(error: unknown): void {
    this.#error = error
    this.#threw = true
  }

  exit(result: unknown): void {
    const call = this.#call
    // First of all, in case the stack is too full for the rest.
    current.running = call.caller
    if (this.#threw) threw(call, this.#error)
    else returned(call, result)
  }
}

keepOutOfLine(PlainCall.prototype, ['exit'])
