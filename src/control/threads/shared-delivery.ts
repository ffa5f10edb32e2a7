// A new session connects to every worker, and Node may abort if one of those is ending. So one session serves all errands
// of a turn, and stays open until the workers that were told to stop have gone.
import type { Worker } from 'node:worker_threads'
import { afterQueuedMicrotasks, now, setTimeout } from '../../platform/system'
import { muted } from '../../runtime/context'
import { Delivery } from './delivery'

const LOOK_AGAIN_MS = 5
/** A worker in a native call may never end. */
const ENDING_MS = 2000

const hasEnded = ({ threadId }: Worker): boolean => threadId === -1

export class SharedDelivery {
  #delivery: Delivery | undefined
  /** With the time at which each was told to stop. */
  readonly #ending = new Map<Worker, number>()

  open(): Delivery {
    if (this.#delivery) return this.#delivery
    this.#delivery = new Delivery()
    afterQueuedMicrotasks(() => muted(() => this.#closeOnceSafe()))
    return this.#delivery
  }

  expectEnd(worker: Worker): void {
    if (hasEnded(worker)) return
    this.open().expectEnd(worker.threadId)
    this.#ending.set(worker, now())
  }

  #closeOnceSafe(): void {
    for (const [worker, since] of this.#ending)
      if (hasEnded(worker) || now() - since > ENDING_MS) this.#ending.delete(worker)
    if (this.#ending.size > 0) {
      setTimeout(() => muted(() => this.#closeOnceSafe()), LOOK_AGAIN_MS).unref()
      return
    }
    const delivery = this.#delivery
    this.#delivery = undefined
    delivery?.close()
  }
}
