import { keepOutOfLine } from '../../platform/out-of-line'
import { now } from '../../platform/system'
import type { Call } from '../call'
import { current } from '../context'
import { onCatch } from '../failures/held'
import { beforeCleanUp, type Sighting } from '../failures/locals'
import { returned, threw } from '../invoke'
import { policy } from '../sampling/policy'
import { lineOfPromise, noteReturn } from './return-line'
import { Waits } from './waits'

/** A traced call of a probed function that never suspends. */
export class PlainCall {
  readonly #call: Call
  #thrown: Sighting | undefined = undefined

  constructor(call: Call) {
    this.#call = call
  }

  caught(error: unknown, step = 0, values?: unknown[]): void {
    onCatch(this.#call, { error, step, values })
  }

  unwind(error: unknown, step = 0, values: unknown[] = [], offset = 0): unknown {
    return beforeCleanUp(this.#call.site, this.#call, { error, step, values, offset })
  }

  fail(error: unknown, step = 0, values?: unknown[]): void {
    this.#thrown = { error, step, values }
  }

  exit(result: unknown, step?: number, returnNumber?: number): void {
    const call = this.#call
    // First of all, in case the stack is too full for the rest.
    current.running = call.caller
    if (this.#thrown !== undefined) threw(call, this.#thrown.error, this.#thrown)
    else {
      noteReturn(call, returnNumber)
      returned(call, result)
    }
    if (call.outcome === 'pending' && (call.hasId || policy.tail.keepsErrors))
      waitForPromise(call, lineOfPromise(call, step, returnNumber))
  }
}

function waitForPromise(call: Call, line: number): void {
  const waits = new Waits()
  waits.begin(line, 1)
  waits.suspend(now())
  call.progress = waits
}

keepOutOfLine(PlainCall.prototype, ['exit'])
