// A new session connects to every worker, and Node may abort if one of those is ending. So one session serves all errands
// of a turn, and stays open until the workers that were told to stop have gone.
import type { Worker } from 'node:worker_threads'
import { afterQueuedMicrotasks, setTimeout } from '../../platform/system'
import { muted } from '../../runtime/context'
import { Delivery } from './delivery'

/** A worker in a native call may never end. */
const ENDING_MS = 2000
const ENDED = -1

export class SharedDelivery {
  #delivery: Delivery | undefined
  readonly #ending = new Set<number>()

  open(): Delivery {
    if (this.#delivery) return this.#delivery
    this.#delivery = new Delivery()
    afterQueuedMicrotasks(() => this.#closeIfSafe())
    return this.#delivery
  }

  expectEnd(worker: Worker): void {
    const { threadId } = worker
    if (threadId === ENDED || this.#ending.has(threadId)) return
    this.open().expectEnd(threadId)
    this.#ending.add(threadId)
    const stopWaiting = (): void => {
      if (this.#ending.delete(threadId)) this.#closeIfSafe()
    }
    worker.prependOnceListener('exit', stopWaiting)
    setTimeout(stopWaiting, ENDING_MS).unref()
  }

  #closeIfSafe(): void {
    if (this.#ending.size > 0) return
    const delivery = this.#delivery
    this.#delivery = undefined
    muted(() => delivery?.close())
  }
}
