// A traced call of a probed `async` function or generator, which gives up the thread and takes it again.

import { keepOutOfLine } from '../../platform/out-of-line'
import { now } from '../../platform/system'
import { BLOCKING_MS, type Call } from '../call'
import { finish, leave, resume } from '../calls'
import { rounded } from '../details'
import { onCatch } from '../failures/held'
import { beforeCleanUp, type Sighting } from '../failures/locals'
import { noteWake } from '../joint-waits'
import { delegateTo, type Suspendable } from '../promises/delegation'
import { awaitedAs, followedAs } from '../promises/thenables'
import { addWaiting } from '../unfinished'
import { lineOfPromise, noteReturn } from './return-line'
import { noteWait } from './wait-places'
import { Waits } from './waits'

export class Coroutine implements Suspendable {
  readonly #call: Call
  #value: unknown = undefined
  #thrown: Sighting | undefined = undefined
  #isRunning = true
  #hasWaited = false
  #heldMsBefore = 0
  #longestStretchMs = 0
  /** It has returned a promise, and ends with that. */
  #follows = false
  /** Only a recorded call has them. */
  readonly #waits: Waits | undefined

  constructor(call: Call) {
    this.#call = call
    this.#waits = call.progress = !call.hasId ? undefined : new Waits()
  }

  keep(value: unknown): unknown {
    const call = this.#call
    const standIn =
      call.site.kind === 'async'
        ? followedAs(value, this, (threw, result, wasSettled) => {
            const time = wasSettled ? Math.max(call.startedAt + call.ms, call.lastChildEnd) : now()
            if (call.outcome !== 'pending') return
            noteWake(call, time)
            finish(call, threw, result, time)
          })
        : value
    this.#follows = standIn !== value && typeof standIn === 'object'
    this.#value = value
    return standIn
  }

  pause(value: unknown, step?: number): unknown {
    if (this.#waits === undefined) noteWait(this.#call.site, step)
    this.#waits?.begin(this.#call.site.lineOf(step), 1)
    this.suspend()
    return awaitedAs(value, this)
  }

  /** At a `yield`. An async generator awaits what it yields. */
  give(value: unknown, step?: number): unknown {
    this.#waits?.rest(this.#call.site.lineOf(step))
    this.suspend()
    return this.#call.site.traits.awaits ? awaitedAs(value, this) : value
  }

  suspend(): void {
    if (!this.#isRunning) return
    const call = this.#call
    const time = now()
    this.#isRunning = false
    this.#leave(time)
    this.#waits?.suspend(time)
    call.ms = time - call.startedAt
    if (!this.#hasWaited && call.hasId) addWaiting(call)
    this.#hasWaited = true
  }

  #leave(time: number): void {
    const call = this.#call
    leave(call, time)
    this.#longestStretchMs = Math.max(this.#longestStretchMs, call.heldMs - this.#heldMsBefore)
    // Only here could `busyMs` alone pass for a blocked event loop.
    if (call.heldMs > BLOCKING_MS && call.hasId) call.noted.stretchMs = rounded(this.#longestStretchMs)
    this.#heldMsBefore = call.heldMs
  }

  resume(value?: unknown): unknown {
    if (this.#isRunning) return value
    const call = this.#call
    resume(call)
    this.#waits?.resume(call.stretchStart)
    // A generator also rests until it is asked for more.
    if (call.site.kind === 'async') noteWake(call, call.stretchStart)
    this.#isRunning = true
    return value
  }

  /** At a `for await`. */
  each(iterable: unknown, step?: number): unknown {
    const line = this.#call.site.lineOf(step)
    return delegateTo(iterable, this, (key) => this.#waits?.begin(line, key === 'next' ? 1 : 0))
  }

  /** At a `yield*`. */
  delegate(iterable: unknown, step?: number): unknown {
    return delegateTo(iterable, this, () => this.#waits?.rest(this.#call.site.lineOf(step)))
  }

  /** A resource that stands beside those of `await using`, where there is no expression to wrap. */
  guard(pauses: boolean): object {
    const pause = (): void => {
      this.#waits?.rest(0)
      this.suspend()
    }
    return { [Symbol.dispose]: pauses ? pause : () => this.resume() }
  }

  caught(error: unknown, step = 0, values?: unknown[]): void {
    onCatch(this.#call, { error, step, values })
  }

  unwind(error: unknown, step = 0, values: unknown[] = [], offset = 0): unknown {
    return beforeCleanUp(this.#call.site, this.#call, { error, step, values, offset })
  }

  fail(error: unknown, step = 0, values?: unknown[]): void {
    this.#value = error
    this.#thrown = { error, step, values }
  }

  exit(step?: number, returnNumber?: number): void {
    if (this.#thrown === undefined) noteReturn(this.#call, returnNumber)
    if (this.#follows && this.#thrown === undefined) {
      const waits = this.#waits ?? new Waits()
      waits.begin(lineOfPromise(this.#call, step, returnNumber), 1)
      // Should the promise reject, even a call with no record is to have this line.
      this.#call.progress = waits
      this.suspend()
      return
    }
    const time = now()
    if (this.#isRunning) this.#leave(time)
    // What it awaited has rejected, so it never resumed.
    else if (this.#call.site.kind === 'async') noteWake(this.#call, time)
    finish(this.#call, this.#thrown !== undefined, this.#value, time, this.#thrown)
  }
}

keepOutOfLine(Coroutine.prototype, ['keep', 'pause', 'give', 'resume', 'exit'])
