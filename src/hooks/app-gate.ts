// Where hooks run on a thread of their own, that thread holds the app's first module back until `startApp` has run.
import type { MessagePort } from 'node:worker_threads'
import type { Selection } from '../config/selection'
import { clearInterval, setInterval } from '../platform/system'
import { isAppAwaited, isOfApp, startApp } from './app-start'

export interface GateData {
  port: MessagePort
  /** Its one element is 1 while modules are to pass. */
  isOpen: Int32Array
}

/** The app's side. */
export class Gate {
  readonly data: GateData

  constructor() {
    const { MessageChannel } = require('node:worker_threads') as typeof import('node:worker_threads')
    const { port1, port2 } = new MessageChannel()
    this.data = { port: port2, isOpen: new Int32Array(new SharedArrayBuffer(4)) }
    port1.once('message', async (isEntry: boolean) => {
      // Nothing loads beside the entry, so all that comes meanwhile is the task's. Any other module may be one that it imports.
      if (isEntry) Atomics.store(this.data.isOpen, 0, 1)
      await startApp(isEntry ? 'import' : 'require')
      Atomics.store(this.data.isOpen, 0, 1)
      port1.postMessage(null)
    })
    port1.unref()
  }

  /** `register` blocks this thread while a loader's modules load, so it could not answer for them. */
  openDuring<T>(register: () => T): T {
    const before = Atomics.exchange(this.data.isOpen, 0, 1)
    try {
      return register()
    } finally {
      Atomics.store(this.data.isOpen, 0, isAppAwaited() ? before : 1)
    }
  }
}

/** The side of the hooks thread. */
export class GateKeeper {
  readonly #data: GateData
  #entry: string | undefined
  #answered: Promise<unknown> | undefined

  constructor(data: GateData) {
    this.#data = data
  }

  noteResolved(url: string, parentUrl: string | undefined): void {
    if (parentUrl === undefined) this.#entry = url
  }

  async admit(url: string, selection: Selection): Promise<void> {
    const { port, isOpen } = this.#data
    if (Atomics.load(isOpen, 0) === 1 || !isOfApp(url, selection)) return
    this.#answered ??= new Promise((resolve) => port.once('message', resolve).postMessage(url === this.#entry))
    // Node takes this thread's next request only when its event loop turns, and the task may be making some.
    const turning = setInterval(() => {}, 1)
    await this.#answered
    clearInterval(turning)
  }
}
