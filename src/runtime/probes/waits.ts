import { now } from '../../platform/system'
import type { Call, Progress } from '../call'
import { rounded, type Wait } from '../details'
import { turnAt } from '../turns'

const SHORTEST_MS = 1

interface Tally extends Wait {
  /** How often the event loop turned in the meantime. */
  turns: number
}

/** Where a recorded call has waited. */
export class Waits implements Progress {
  readonly #all: Tally[] = []
  /** The line at which it last gave up the thread, and the wait there, unless that was a `yield`. */
  line = 0
  #latest: Tally | undefined = undefined
  /** When it gave up the thread, for as long as it has. */
  #since: number | undefined = undefined
  #turn = 0

  /** A wait begins at this line. `count` is 0 for one that goes on. */
  begin(line: number, count: number): void {
    this.line = line
    this.#latest = this.#all.find((wait) => wait.line === line)
    if (this.#latest === undefined) {
      this.#latest = { line, count: 0, ms: 0, turns: 0 }
      this.#all.push(this.#latest)
    }
    this.#latest.count += count
  }

  /** It stops at this line, and not to wait. */
  rest(line: number): void {
    this.line = line
    this.#latest = undefined
  }

  suspend(time: number): void {
    this.#since = time
    this.#turn = turnAt(time)
  }

  resume(time: number): void {
    const turn = turnAt(time)
    if (this.#latest !== undefined && this.#since !== undefined) {
      this.#latest.ms += Math.max(0, time - this.#since)
      if (turn !== this.#turn) this.#latest.turns++
    }
    this.#since = undefined
  }

  noteOn(call: Call): void {
    const isUnfinished = call.outcome === 'pending'
    const isWaiting = this.#since !== undefined
    if (isWaiting) {
      const time = isUnfinished ? now() : call.startedAt + call.ms
      this.resume(time)
      this.suspend(time)
    }
    const isKept = (wait: Wait): boolean =>
      wait.line > 0 && (wait.ms >= SHORTEST_MS || (isUnfinished && isWaiting && wait === this.#latest))
    const waits = this.#all.filter(isKept).map(({ line, count, ms, turns }): Wait => {
      const isReady = 2 * turns < count && !(isUnfinished && count === 1)
      const on = isReady ? 'ready' : call.site.body?.waitsOn?.[line]
      return { line, count, ms: rounded(ms), ...(on && { on }) }
    })
    if (waits.length > 0) call.noted.waits = waits
    if (call.outcome === 'return') delete call.details?.at
    else if (isWaiting && this.line > 0) call.noted.at = this.line
  }
}
