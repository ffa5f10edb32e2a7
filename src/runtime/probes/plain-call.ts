import { keepOutOfLine } from '../../platform/out-of-line'
import { now } from '../../platform/system'
import type { Call } from '../call'
import { current } from '../context'
import { returned, threw } from '../invoke'
import { noteUntimedThrow } from '../untimed-calls'
import { noteCaught, noteThrow } from './throws'
import { Waits } from './waits'

/** A traced call of a probed function that never suspends. */
export class PlainCall {
  readonly #call: Call
  #error: unknown = undefined
  #threw = false

  constructor(call: Call) {
    this.#call = call
  }

  caught(error: unknown, step?: number): void {
    if (this.#call.hasId) noteCaught(this.#call, error, step)
  }

  fail(error: unknown, step?: number, values?: unknown[]): void {
    this.#error = error
    this.#threw = true
    if (this.#call.hasId) noteThrow(this.#call, step, values)
    else noteUntimedThrow(this.#call.site, error, step, values)
  }

  exit(result: unknown, step?: number): void {
    const call = this.#call
    // First of all, in case the stack is too full for the rest.
    current.running = call.caller
    if (this.#threw) threw(call, this.#error)
    else returned(call, result)
    if (call.outcome === 'pending' && call.hasId) waitForPromise(call, step)
  }
}

function waitForPromise(call: Call, step: number | undefined): void {
  const waits = new Waits()
  waits.begin(call.site.lineOf(step), 1)
  waits.suspend(now())
  call.progress = waits
}

keepOutOfLine(PlainCall.prototype, ['exit'])
