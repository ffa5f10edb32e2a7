// A traced call of a probed `async` function or generator, which gives up the thread and takes it again.

import { keepOutOfLine } from '../../platform/out-of-line'
import { now } from '../../platform/system'
import { BLOCKING_MS, type Call } from '../call'
import { finish, leave, resume } from '../calls'
import { rounded } from '../details'
import { delegateTo, type Suspendable } from '../promises/delegation'
import { awaitedAs, followedAs } from '../promises/thenables'
import { addWaiting } from '../unfinished'

export class Coroutine implements Suspendable {
  readonly #call: Call
  #value: unknown = undefined
  #threw = false
  #isRunning = true
  #hasWaited = false
  #heldMsBefore = 0
  #longestStretchMs = 0
  /** It has returned a promise, and ends with that. */
  #follows = false

  constructor(call: Call) {
    this.#call = call
  }

  keep(value: unknown): unknown {
    const call = this.#call
    const standIn =
      call.site.kind === 'async'
        ? followedAs(value, this, (threw, result, wasSettled) => {
            const time = wasSettled ? Math.max(call.startedAt + call.ms, call.lastChildEnd) : now()
            if (call.outcome === 'pending') finish(call, threw, result, time)
          })
        : value
    this.#follows = standIn !== value && typeof standIn === 'object'
    this.#value = value
    return standIn
  }

  pause(value?: unknown): unknown {
    this.suspend()
    return this.#call.site.kind === 'generator' ? value : awaitedAs(value, this)
  }

  suspend(): void {
    if (!this.#isRunning) return
    const call = this.#call
    const time = now()
    this.#isRunning = false
    this.#leave(time)
    call.ms = time - call.startedAt
    if (!this.#hasWaited && call.id !== 0) addWaiting(call)
    this.#hasWaited = true
  }

  #leave(time: number): void {
    const call = this.#call
    leave(call, time)
    this.#longestStretchMs = Math.max(this.#longestStretchMs, call.heldMs - this.#heldMsBefore)
    // Only here could `busyMs` alone pass for a blocked event loop.
    if (call.heldMs > BLOCKING_MS && call.id !== 0) call.noted.stretchMs = rounded(this.#longestStretchMs)
    this.#heldMsBefore = call.heldMs
  }

  resume(value?: unknown): unknown {
    if (!this.#isRunning) resume(this.#call)
    this.#isRunning = true
    return value
  }

  each(iterable: unknown): unknown {
    return delegateTo(iterable, this)
  }

  /** A resource that stands beside those of `await using`, where there is no expression to wrap. */
  guard(pauses: boolean): object {
    return { [Symbol.dispose]: () => (pauses ? this.suspend() : this.resume()) }
  }

  fail(error: unknown): void {
    this.#value = error
    this.#threw = true
  }

  exit(): void {
    if (this.#follows && !this.#threw) {
      this.suspend()
      return
    }
    const time = now()
    if (this.#isRunning) this.#leave(time)
    finish(this.#call, this.#threw, this.#value, time)
  }
}

keepOutOfLine(Coroutine.prototype, ['keep', 'pause', 'resume', 'exit'])
