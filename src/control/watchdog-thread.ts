// The watchdog's own thread: see watchdog.ts. It runs from its text, so it may use nothing outside its function.
import type { Session } from 'node:inspector/promises'
import type { Server } from 'node:net'
import type { MessagePort } from 'node:worker_threads'

/** The main thread takes a task, or the watchdog withdraws it, and never both. */
export const STATES = { IDLE: 0, OFFERED: 1, TAKEN: 2 } as const

/** A message to the thread: the socket to listen on from now, and the tasks that may be asked for there. */
export interface Entrance {
  socket: string
  tasks: string[]
}

/** To start catching signals, to stop catching one, or to have the main thread evaluate an expression. */
export type Command = { catchSignals: true } | { release: string } | { evaluate: string }

/** A message to the thread, which sets `done` to 1 once it has obeyed, or to -1 if it cannot. The sender's -1 withdraws it. */
export type Order = Command & { done: Int32Array }

/** What signal-watch.ts adds to the thread. */
export type SignalPart = (ask: (task: string, blockedAfterMs: number) => Promise<Answer>) => {
  start(): void
  stop(): void
  release(signal: string): void
}

export interface WatchdogData {
  /** Gives the main thread the `Offer` for which `OFFER` stands, and evaluates to it. */
  expression: string
  port: MessagePort
  state: Int32Array
  states: typeof STATES
}

/** One line of JSON on the socket. */
export interface Question {
  task: string
  /** The thread counts as blocked once its event loop has not turned for this long. */
  blockedAfterMs: number
}

export type Answer =
  | { thread: 'turning' }
  | { thread: 'blocked'; result: unknown }
  /** It is blocked, and the task could not run, as in a native call. */
  | { thread: 'unreachable' }

export interface Offer {
  task: string
  /** Time is running out, so any moment that is safe will do. */
  isUrgent: boolean
  answer?: Answer
}

export function watchdogThread(load: NodeJS.Require, signalPart?: SignalPart): void {
  const { workerData, parentPort } = load('node:worker_threads') as typeof import('node:worker_threads')
  const { expression, port, state, states } = workerData as WatchdogData
  const [URGENT_AFTER_MS, GIVE_UP_AFTER_MS] = [300, 1500]
  const after = (ms: number): Promise<undefined> => new Promise((done) => setTimeout(done, ms, undefined))
  let queue: Promise<unknown> = Promise.resolve()
  let pings = 0
  let server: Server | undefined
  let signals: ReturnType<SignalPart> | undefined

  function isTurning(patienceMs: number): Promise<boolean | undefined> {
    const ping = ++pings
    const echo = new Promise<boolean>((done) => {
      port.removeAllListeners('message').on('message', (echoed) => echoed === ping && done(true))
    })
    port.postMessage(ping)
    return Promise.race([echo, after(patienceMs)])
  }

  async function inMainThread<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const session = new (load('node:inspector/promises') as typeof import('node:inspector/promises')).Session()
    session.connectToMainThread()
    try {
      return await work(session)
    } finally {
      // A process that ends with a session open says that it waits for the debugger.
      session.disconnect()
    }
  }

  const evaluate = (session: Session, expression: string): Promise<unknown> =>
    session
      .post('Runtime.evaluate', { expression, includeCommandLineAPI: true, returnByValue: true, silent: true })
      .then(({ result }) => result.value)

  async function interrupt(session: Session, task: string): Promise<Answer> {
    const startedAt = performance.now()
    const timeout = after(GIVE_UP_AFTER_MS)
    for (let spentMs = 0; spentMs < GIVE_UP_AFTER_MS; spentMs = performance.now() - startedAt) {
      const offer: Offer = { task, isUrgent: spentMs > URGENT_AFTER_MS }
      Atomics.store(state, 0, states.OFFERED)
      const evaluated = evaluate(
        session,
        expression.replace('OFFER', () => JSON.stringify(offer)),
      )
        .then((value) => (value as Offer | undefined)?.answer)
        .catch(() => undefined)
      await Promise.race([evaluated, timeout])
      const isTaken = Atomics.compareExchange(state, 0, states.OFFERED, states.IDLE) === states.TAKEN
      const answer = isTaken && (await evaluated)
      if (answer) return answer
      await after(1)
    }
    return { thread: 'unreachable' }
  }

  function ask(task: string, blockedAfterMs: number): Promise<Answer> {
    const answer = queue.then(
      async (): Promise<Answer> =>
        (await isTurning(blockedAfterMs)) ? { thread: 'turning' } : inMainThread((session) => interrupt(session, task)),
    )
    queue = answer.catch(() => {})
    return answer
  }

  async function answer(line: string, tasks: string[]): Promise<Answer> {
    const { task, blockedAfterMs } = JSON.parse(line) as Question
    if (!tasks.includes(task)) throw new Error('no such task')
    return ask(task, blockedAfterMs)
  }

  function listen({ socket, tasks }: Entrance): void {
    const { createServer } = load('node:net') as typeof import('node:net')
    server?.close()
    server = createServer((connection) => {
      let text = ''
      connection.setEncoding('utf8').on('error', () => {})
      connection.on('data', function read(chunk) {
        text += chunk
        if (!text.endsWith('\n')) return
        connection.off('data', read)
        answer(text, tasks).then(
          (given) => connection.end(JSON.stringify(given)),
          () => connection.destroy(),
        )
      })
    })
      // Whoever asks finds that nobody listens.
      .on('error', () => {})
      .listen(socket)
  }

  async function obey(order: Order): Promise<void> {
    const { done } = order
    const signalsNow = (): ReturnType<SignalPart> => (signals ??= (signalPart as SignalPart)(ask))
    try {
      if ('evaluate' in order) await inMainThread((session) => evaluate(session, order.evaluate))
      else if ('release' in order) signalsNow().release(order.release)
      else signalsNow().start()
      const isWithdrawn = Atomics.compareExchange(done, 0, 0, 1) !== 0
      if (isWithdrawn && 'catchSignals' in order) signalsNow().stop()
    } catch {
      Atomics.store(done, 0, -1)
    }
    Atomics.notify(done, 0)
  }

  parentPort?.on('message', (message: Entrance | Order) => ('done' in message ? obey(message) : listen(message)))
}
