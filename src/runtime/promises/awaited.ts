// The end of an async function's call, as its wrapper's `await` sees it. A `then` of the tracer's own would be a second
// reaction on the promise, and V8 gives up on async stack frames at a promise that has two.
import { afterQueuedMicrotasks, now } from '../../platform/system'
import type { Call } from '../call'
import { finish } from '../calls'
import { onCountedThrow } from '../failures/held'
import { noteWake } from '../joint-waits'
import type { Site } from '../site'

// A promise that is settled on return resumes the wrapper only after the caller's remaining work, which is not the
// call's time. A marker queued before the call, and one that it queues in turn, tell that case from a real wait.
let markersQueued = 0
let markersRun = 0
let roundsOver = 0

function onMarker(): void {
  markersRun++
  afterQueuedMicrotasks(onRoundOver)
}

function onRoundOver(): void {
  roundsOver++
}

export class Awaited {
  call: Call | undefined = undefined
  /** Set in place of that, if the call was only counted. */
  countedSite: Site | undefined = undefined
  returnedAt = 0
  readonly #round: number

  constructor() {
    if (markersQueued === markersRun) {
      afterQueuedMicrotasks(onMarker)
      markersQueued++
    }
    this.#round = markersQueued
  }

  end(threw: boolean, value: unknown): void {
    if (this.call !== undefined) {
      const time = roundsOver < this.#round ? this.returnedAt : now()
      noteWake(this.call, time)
      finish(this.call, threw, value, time)
    } else if (threw && this.countedSite !== undefined) onCountedThrow(this.countedSite, value)
  }
}
