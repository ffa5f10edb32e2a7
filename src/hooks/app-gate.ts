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
  readonly #selection: Selection
  #entry: string | undefined
  #answered: Promise<unknown> | undefined
  #turning: NodeJS.Timeout | undefined

  constructor(data: GateData, selection: Selection) {
    this.#data = data
    this.#selection = selection
  }

  noteResolved(url: string, parentUrl: string | undefined): void {
    if (parentUrl === undefined) this.#entry = url
    if (this.#holds(url)) this.#keepTurning()
  }

  async admit(url: string): Promise<void> {
    if (!this.#holds(url)) return
    const { port } = this.#data
    this.#answered ??= new Promise((resolve) => port.once('message', resolve).postMessage(url === this.#entry))
    await this.#answered
    clearInterval(this.#turning)
  }

  #isOpen(): boolean {
    return Atomics.load(this.#data.isOpen, 0) === 1
  }

  #holds(url: string): boolean {
    return !this.#isOpen() && isOfApp(url, this.#selection)
  }

  /**
   * The task makes requests of this thread while one is held. Node looks for them only as the event loop turns, and
   * not at all if the held one came just as the loop ran empty. So the loop is kept busy from before that is sent.
   */
  #keepTurning(): void {
    this.#turning ??= setInterval(() => {
      if (this.#isOpen() && !this.#answered) clearInterval(this.#turning)
    }, 1)
  }
}
