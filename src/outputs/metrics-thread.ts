// The thread that holds the port for a worker, so that a scrape is answered while that worker is blocked. It runs from
// its text, so it may use nothing from outside its body.
import type { MessagePort } from 'node:worker_threads'

export interface MetricsThreadData {
  port: number
  host: string
  /** Takes a scrape's number, and answers with that and the text. */
  worker: MessagePort
  folder: string
  /** The folder of the tracer's compiled files. */
  dist: string
  /** Odd while the worker moves figures between the folder's files. */
  moves: Int32Array
}

export function metricsThread(load: NodeJS.Require): void {
  const PATIENCE_MS = 250
  const { readdirSync, readFileSync } = load('node:fs') as typeof import('node:fs')
  const { createServer } = load('node:http') as typeof import('node:http')
  const { port, host, worker, folder, dist, moves } = load('node:worker_threads').workerData as MetricsThreadData
  const { checkPrivateFolder } = load(
    `${dist}/platform/private-folder.js`,
  ) as typeof import('../platform/private-folder')
  const { Metrics, reply } = load(`${dist}/outputs/metrics.js`) as typeof import('./metrics')
  const waiting = new Map<number, (text: string | undefined) => void>()
  let scrapes = 0

  function sumOfFiles(): string | undefined {
    const before = Atomics.load(moves, 0)
    const total = new Metrics()
    try {
      checkPrivateFolder(folder)
      for (const name of readdirSync(folder))
        if (name.endsWith('.json')) total.merge(JSON.parse(readFileSync(`${folder}/${name}`, 'utf8')).series)
    } catch {
      return undefined
    }
    return before % 2 === 0 && Atomics.load(moves, 0) === before ? total.text() : undefined
  }

  function answer(scrape: number, text: string | undefined): void {
    waiting.get(scrape)?.(text)
    waiting.delete(scrape)
  }

  const ask = (): Promise<string | undefined> =>
    new Promise((resolve) => {
      const scrape = ++scrapes
      waiting.set(scrape, resolve)
      worker.postMessage(scrape)
      setTimeout(() => {
        const text = waiting.has(scrape) ? sumOfFiles() : undefined
        if (text !== undefined) answer(scrape, text)
      }, PATIENCE_MS)
    })

  worker.on('message', ([scrape, text]) => answer(scrape, text))
  createServer((request, response) => reply(request, response, ask)).listen({ port, host, exclusive: true })
}
