// Posts spans from a thread of its own. There a slow receiver holds up nothing, the app's HTTP instrumentation sees
// nothing, and the last spans can still go out while the app's thread exits.
import { Worker } from 'node:worker_threads'
import { reasonOf, say, sayOnce } from '../../platform/messages'
import { now, sleep } from '../../platform/system'
import { oncePerTick } from '../../runtime/scheduling'

const MAX_WAITING_SPANS = 30_000
const SPANS_PER_MESSAGE = 500
const EXIT_PATIENCE_MS = 1000

interface Target {
  url: string
  headers: Record<string, string>
  /** The text of a request's body around its spans. */
  before: string
  after: string
}

/** What both threads see, at these places. */
type Counters = Int32Array
const PLACES = { WAITING: 0, UNDELIVERED: 1, EXITING: 2 }
const { WAITING, UNDELIVERED, EXITING } = PLACES

/** Runs on the sender's thread, from its own source text, so it can refer to nothing outside itself. */
function senderThread({ WAITING, UNDELIVERED, EXITING }: typeof PLACES): void {
  const { parentPort, workerData } = process.getBuiltinModule('node:worker_threads')
  const { url, headers, before, after, counters } = workerData as Target & { counters: Counters }
  const queue: string[] = []
  const batchSize = 2000
  let busy = false
  parentPort?.on('message', async (spans: string[]) => {
    queue.push(...spans)
    if (busy) return
    busy = true
    while (queue.length > 0) {
      const batch = queue.splice(0, batchSize)
      try {
        const reply = await fetch(url, {
          method: 'POST',
          headers,
          body: before + batch.join() + after,
          signal: AbortSignal.timeout(10_000),
        })
        await reply.arrayBuffer()
        if (!reply.ok) throw new Error(`HTTP ${reply.status}`)
      } catch (error) {
        if (Atomics.add(counters, UNDELIVERED, batch.length) === 0)
          parentPort.postMessage((((error as Error).cause ?? error) as Error).message)
      }
      Atomics.sub(counters, WAITING, batch.length)
      // Lets a batch gather. An exit ends the wait.
      if (batch.length < batchSize) Atomics.wait(counters, EXITING, 0, 200)
    }
    busy = false
  })
}

export class Sender {
  readonly #counters: Counters = new Int32Array(new SharedArrayBuffer(12))
  readonly #worker: Worker
  readonly #origin: string
  readonly #flushSoon = oncePerTick(() => this.flush())
  #spans: string[] = []
  #dropped = 0

  constructor(target: Target) {
    this.#origin = new URL(target.url).origin
    const env = { ...process.env, NODE_OPTIONS: '', TRACER_DISABLE: '1' }
    this.#worker = new Worker(`(${senderThread})(${JSON.stringify(PLACES)})`, {
      eval: true,
      execArgv: [],
      env,
      workerData: { ...target, counters: this.#counters },
    })
    const report = (reason: unknown): void =>
      sayOnce(this, `spans do not reach ${this.#origin}, and are dropped: ${reasonOf(reason)}`)
    this.#worker.on('message', report).on('error', report).unref()
  }

  /** `text` is not called for a span that there is no room for. */
  add(text: () => string): void {
    if (Atomics.load(this.#counters, WAITING) >= MAX_WAITING_SPANS) this.#dropped++
    else if (this.#spans.push(text()) >= SPANS_PER_MESSAGE) this.flush()
    else this.#flushSoon()
  }

  flush(): void {
    if (this.#spans.length === 0) return
    Atomics.add(this.#counters, WAITING, this.#spans.length)
    this.#worker.postMessage(this.#spans)
    this.#spans = []
  }

  close(): void {
    const counters = this.#counters
    this.flush()
    Atomics.store(counters, EXITING, 1)
    Atomics.notify(counters, EXITING)
    for (const deadline = now() + EXIT_PATIENCE_MS; Atomics.load(counters, WAITING) > 0 && now() < deadline; ) sleep(1)
    const lost = this.#dropped + Atomics.load(counters, WAITING) + Atomics.load(counters, UNDELIVERED)
    if (lost > 0) say(`${lost} spans for ${this.#origin} were dropped`)
  }
}
