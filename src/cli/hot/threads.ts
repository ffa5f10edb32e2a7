// The threads of the app that can take an edit, each connected to the command line.
import { once } from 'node:events'
import { createServer, type Socket } from 'node:net'
import { type Answer, hotSocketIn, onMessage, type Question, type Report, send } from '../../control/hot/protocol'

const HEARD_WITHIN_MS = 3000
/** A new import may take long to load. */
const ANSWERED_WITHIN_MS = 30_000

interface Listeners {
  onConnected(): void
  onAskAgain(file: string): void
  onLeftBehind(reason: string): void
}

class Thread {
  #timer: NodeJS.Timeout | undefined
  #settle: ((answer?: Answer) => void) | undefined

  constructor(
    readonly socket: Socket,
    listeners: Listeners,
  ) {
    socket.on('error', () => socket.destroy()).on('close', () => this.#finish())
    onMessage<Report>(socket, (report) => {
      if ('answer' in report) this.#finish(report.answer)
      else if ('askAgain' in report) listeners.onAskAgain(report.askAgain)
      else if ('leftBehind' in report) listeners.onLeftBehind(report.leftBehind)
      else this.#expectWithin(ANSWERED_WITHIN_MS)
    })
  }

  /** Gives nothing if the thread ends. */
  ask(question: Question): Promise<Answer | undefined> {
    return new Promise((settle) => {
      if (this.socket.destroyed) return settle(undefined)
      this.#settle = settle
      this.#expectWithin(HEARD_WITHIN_MS)
      send(this.socket, question)
    })
  }

  #expectWithin(ms: number): void {
    clearTimeout(this.#timer)
    const reason = `a thread of the app has not answered for ${ms / 1000} s`
    this.#timer = setTimeout(() => this.#finish({ outcome: 'restart', reason, isUnanswered: true }), ms).unref()
  }

  #finish(answer?: Answer): void {
    clearTimeout(this.#timer)
    this.#settle?.(answer)
    this.#settle = undefined
  }
}

export class Threads {
  readonly #threads = new Set<Thread>()
  readonly #server = createServer()

  async listen(runFolder: string, listeners: Listeners): Promise<void> {
    this.#server.on('connection', (socket) => {
      const thread = new Thread(socket, listeners)
      this.#threads.add(thread)
      socket.on('close', () => this.#threads.delete(thread))
      listeners.onConnected()
    })
    await once(this.#server.listen(hotSocketIn(runFolder)), 'listening')
  }

  async ask(question: Question): Promise<Answer[]> {
    const answers = await Promise.all([...this.#threads].map((thread) => thread.ask(question)))
    return answers.filter((answer) => answer !== undefined)
  }

  hangUp(): void {
    for (const { socket } of this.#threads) socket.destroy()
    this.#threads.clear()
  }

  close(): void {
    this.hangUp()
    this.#server.close()
  }
}
