// Posts spans from a thread of its own. There a slow receiver holds up nothing, the app's HTTP instrumentation sees
// nothing, and the last spans can still go out while the app's thread exits.
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads'
import { reasonOf, say, sayOnce } from '../../platform/messages'
import { now, sleep } from '../../platform/system'
import { oncePerTick } from '../../runtime/scheduling'
import { settings } from '../../runtime/settings'
import { asksForGrpc, NO_GRPC } from './environment'
import { PLACES, senderThread, type Target, type ThreadData } from './sender-thread'

const MAX_WAITING_CHARS = 32 * 2 ** 20
const GRPC_PORT = ':4317'
const CHARS_PER_MESSAGE = 256 * 1024
/** How long an exit waits: for the thread to start, for one answer, and in all. */
const PATIENCE_MS = { start: 10_000, answer: 2000, all: 15_000 }
const { WAITING, WAITING_CHARS, UNDELIVERED, EXITING, STEPS } = PLACES

export class Sender {
  readonly #counters = new Int32Array(new SharedArrayBuffer(4 * Object.keys(PLACES).length))
  readonly #port: MessagePort
  readonly #target: Target
  readonly #origin: string
  readonly #flushSoon = oncePerTick(() => this.flush())
  #spans: string[] = []
  #chars = 0
  #dropped = 0
  #hasThread = true

  constructor(target: Target) {
    const { port1, port2 } = new MessageChannel()
    const workerData: ThreadData = { ...target, counters: this.#counters, places: PLACES, port: port2 }
    this.#target = target
    this.#origin = new URL(target.url).origin
    this.#port = port1
    const env = { ...process.env, NODE_OPTIONS: '', TRACER_DISABLE: '1' }
    new Worker(`(${senderThread})(require)`, { eval: true, execArgv: [], env, workerData, transferList: [port2] })
      .on('error', (error) => {
        this.#hasThread = false
        this.#report(error)
      })
      .unref()
    port1.on('message', (reason) => this.#report(reason)).unref()
  }

  /** `text` is not called for a span that there is no room for. */
  add(text: () => string): void {
    if (Atomics.load(this.#counters, WAITING_CHARS) >= MAX_WAITING_CHARS) return void this.#dropped++
    const span = text()
    this.#spans.push(span)
    this.#chars += span.length
    if (this.#chars >= CHARS_PER_MESSAGE) this.flush()
    else this.#flushSoon()
  }

  flush(): void {
    if (this.#spans.length === 0) return
    Atomics.add(this.#counters, WAITING, this.#spans.length)
    Atomics.add(this.#counters, WAITING_CHARS, this.#chars)
    this.#port.postMessage(this.#spans)
    this.#spans = []
    this.#chars = 0
  }

  close(): void {
    const count = (place: number): number => Atomics.load(this.#counters, place)
    this.flush()
    Atomics.store(this.#counters, EXITING, 1)
    Atomics.notify(this.#counters, EXITING)
    const startedAt = now()
    for (let steps = 0, steppedAt = startedAt; count(WAITING) > 0 && this.#hasThread; sleep(1)) {
      if (count(STEPS) !== steps) [steps, steppedAt] = [count(STEPS), now()]
      const patience = steps === 0 ? PATIENCE_MS.start : PATIENCE_MS.answer
      if (now() - steppedAt > patience || now() - startedAt > PATIENCE_MS.all) break
    }
    const unread = receiveMessageOnPort(this.#port)
    if (unread) this.#report(unread.message)
    const lost = this.#dropped + count(WAITING) + count(UNDELIVERED)
    if (lost > 0) say(`${lost} spans for ${this.#origin} were dropped`)
  }

  /** A receiver may quote the credential that it refuses. */
  #report(reason: unknown): void {
    const { snapshots } = settings
    for (const value of Object.values(this.#target.headers)) snapshots.hide(value, '')
    sayOnce(this, `spans do not reach ${this.#origin}, and are dropped: ${snapshots.text(reasonOf(reason))}`)
    if (asksForGrpc() || this.#origin.endsWith(GRPC_PORT)) sayOnce(NO_GRPC, NO_GRPC)
  }
}
