// Gets errands into workers, through a session of the inspector's within this process.
import type { Session } from 'node:inspector'
import { stringify } from '../../platform/system'
import { withInspectorHeld } from '../watchdog'
import { CHANNEL, type Errand } from './protocol'

/** It must soon be closed, since V8 keeps what a thread logs while it has a session. What has been sent still arrives. */
export class Delivery {
  /** The ids of the errands whose workers are back in their own code. */
  readonly finished = new Set<number>()
  readonly #session: Session
  readonly #sessionIds = new Map<number, string>()
  /** Node may abort at a message to a worker that is ending, so these sessions are left to end with theirs. */
  readonly #ending = new Set<string | undefined>()

  constructor() {
    const { Session } = require('node:inspector') as typeof import('node:inspector')
    this.#session = new Session()
    this.#session.connect()
    this.#session
      .on('NodeWorker.attachedToWorker', ({ params }) => {
        // This may run on top of the app's code, whose last match a regular expression would replace.
        this.#sessionIds.set(Number.parseInt(params.workerInfo.title.slice('[worker '.length), 10), params.sessionId)
      })
      .on('NodeWorker.receivedMessageFromWorker', ({ params }) => this.finished.add(JSON.parse(params.message).id))
    try {
      // Node calls back while it walks its list of workers, and crashes if it learns meanwhile that one has ended.
      withInspectorHeld(() => this.#session.post('NodeWorker.enable', { waitForDebuggerOnStart: false }))
    } catch (error) {
      this.close()
      throw error
    }
  }

  /** Gives false if the thread has ended. */
  send(thread: number, errand: Errand): boolean {
    const sessionId = this.#sessionIds.get(thread)
    if ('close' in errand.task) this.expectEnd(thread)
    // The inspector lends `require` to an expression.
    const expression = `require('node:diagnostics_channel').channel('${CHANNEL}').publish(${stringify(errand)})`
    const params = { expression, includeCommandLineAPI: true, silent: true }
    const message = stringify({ id: errand.id, method: 'Runtime.evaluate', params })
    if (sessionId) this.#session.post('NodeWorker.sendMessageToWorker', { sessionId, message })
    return sessionId !== undefined
  }

  expectEnd(thread: number): void {
    this.#ending.add(this.#sessionIds.get(thread))
  }

  close(): void {
    // Node leaves the workers' ends open otherwise, for as long as they live.
    this.#session.post('NodeWorker.disable')
    for (const sessionId of this.#sessionIds.values())
      if (!this.#ending.has(sessionId)) this.#session.post('NodeWorker.detach', { sessionId })
    this.#session.disconnect()
  }
}
