// The thread that posts spans, as the OTLP specification has it.
import type { MessagePort } from 'node:worker_threads'

export interface Target {
  url: string
  headers: Record<string, string>
  gzips: boolean
  timeoutMs: number
  /** The certificates to trust in place of Node's, as PEM. */
  authority?: string
  client?: { cert: string; key: string }
  /** The text of a request's body around its spans. */
  before: string
  after: string
}

/** Where each counter is in the memory that both threads see. */
export const PLACES = { WAITING: 0, WAITING_CHARS: 1, UNDELIVERED: 2, EXITING: 3, STEPS: 4 }

export interface ThreadData extends Target {
  counters: Int32Array
  places: typeof PLACES
  /** Spans come in by this, and problems go out. */
  port: MessagePort
}

interface Reply {
  status: number
  headers: import('node:http').IncomingHttpHeaders
  text: string
}

/** It runs from its own source text, so it can refer to nothing outside itself. */
export function senderThread(load: NodeJS.Require): void {
  const { workerData, receiveMessageOnPort } = load('node:worker_threads') as typeof import('node:worker_threads')
  const { url, headers, gzips, timeoutMs, authority, client, before, after, counters, places, port } =
    workerData as ThreadData
  const [MAX_SPANS, MAX_CHARS, MAX_TRIES, MAX_REDIRECTS, MAX_PAUSE_MS] = [2000, 1_000_000, 6, 5, 60_000]
  const queue: string[] = []
  const isExiting = (): boolean => Atomics.load(counters, places.EXITING) === 1
  /** An exit ends the wait. */
  const pause = (ms: number): unknown => Atomics.wait(counters, places.EXITING, 0, ms)

  function post(to: URL, body: Buffer): Promise<Reply> {
    const { request } = load(to.protocol === 'https:' ? 'node:https' : 'node:http') as typeof import('node:http')
    // Credentials are for the endpoint alone.
    const isEndpoint = to.origin === new URL(url).origin
    const tls = { ...(authority && { ca: authority }), ...(isEndpoint && client) }
    const sent = {
      ...(isEndpoint && headers),
      ...(gzips && { 'content-encoding': 'gzip' }),
      'content-type': 'application/json',
    }
    return new Promise((resolve, reject) => {
      const options = { ...tls, method: 'POST', headers: sent, signal: AbortSignal.timeout(timeoutMs) }
      const outgoing = request(to, options, (reply) => {
        let text = ''
        reply.setEncoding('utf8').on('error', reject)
        reply.on('data', (chunk: string) => {
          text = (text + chunk).slice(0, 65_536)
        })
        reply.on('end', () => resolve({ status: reply.statusCode ?? 0, headers: reply.headers, text }))
      })
      outgoing.on('error', reject).end(body)
      Atomics.add(counters, places.STEPS, 1)
    })
  }

  /** Only these two redirects keep the method and the body. */
  async function postFollowing(body: Buffer): Promise<Reply> {
    let to = new URL(url)
    for (let redirects = 0; ; redirects++) {
      const reply = await post(to, body)
      const { location } = reply.headers
      if (![307, 308].includes(reply.status) || !location || redirects === MAX_REDIRECTS) return reply
      to = new URL(location, to)
    }
  }

  function jsonOf({ text }: Reply): { message?: string; partialSuccess?: Record<string, string> } {
    try {
      return JSON.parse(text) ?? {}
    } catch {
      return {}
    }
  }

  function reasonOf(reply: Reply): string {
    if (reply.status === 0) return reply.text
    const { location } = reply.headers
    const detail = location ? `a redirect to ${location.split('?')[0]}` : (jsonOf(reply).message ?? reply.text)
    return `HTTP ${reply.status} ${detail}`.trim()
  }

  function lose(count: number, reason: string): void {
    if (Atomics.add(counters, places.UNDELIVERED, count) === 0) port.postMessage(reason)
  }

  function pauseBefore(tries: number, { headers: { 'retry-after': asked = '' } }: Reply): number {
    const ms = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now()
    return Math.min(ms > 0 ? ms : 500 * 2 ** tries * (0.5 + Math.random() / 2), MAX_PAUSE_MS)
  }

  async function deliver(spans: string[]): Promise<void> {
    const text = Buffer.from(before + spans.join() + after)
    const body: Buffer = gzips ? load('node:zlib').gzipSync(text) : text
    for (let tries = 1; ; tries++) {
      const isLastTry = tries === MAX_TRIES || isExiting()
      const reply = await postFollowing(body).catch((error) => ({
        status: 0,
        headers: {},
        text: `${error.message || error.code}`,
      }))
      if (reply.status >= 200 && reply.status < 300) {
        const { rejectedSpans, errorMessage = 'it gave no reason' } = jsonOf(reply).partialSuccess ?? {}
        if (Number(rejectedSpans) > 0) lose(Number(rejectedSpans), `it rejected some: ${errorMessage}`)
        return
      }
      if (reply.status === 413 && spans.length > 1) {
        await deliver(spans.slice(0, spans.length >> 1))
        return deliver(spans.slice(spans.length >> 1))
      }
      if (isLastTry || ![0, 429, 502, 503, 504].includes(reply.status)) return lose(spans.length, reasonOf(reply))
      // A receiver that asked for time gets it, even if that leaves none for another try.
      if (pause(pauseBefore(tries, reply)) !== 'timed-out' && 'retry-after' in reply.headers)
        return lose(spans.length, reasonOf(reply))
    }
  }

  let busy = false
  port.on('message', async (spans: string[]) => {
    queue.push(...spans)
    if (busy) return
    busy = true
    while (queue.length > 0) {
      let [count, chars] = [0, 0]
      while (count < Math.min(queue.length, MAX_SPANS) && chars < MAX_CHARS) chars += (queue[count++] as string).length
      await deliver(queue.splice(0, count))
      Atomics.sub(counters, places.WAITING_CHARS, chars)
      Atomics.sub(counters, places.WAITING, count)
      // Lets a batch gather.
      if (queue.length === 0) pause(200)
      for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) queue.push(...next.message)
    }
    busy = false
  })
}
