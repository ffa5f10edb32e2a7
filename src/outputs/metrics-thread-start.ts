import { MessageChannel, Worker } from 'node:worker_threads'
import { mayStartThreads } from '../platform/node-support'
import { hideFromApp } from '../platform/own-thread'
import { exists, path } from '../platform/system'
import { type MetricsThreadData, metricsThread } from './metrics-thread'

const dist = typeof __dirname === 'string' ? path.dirname(__dirname) : ''

/** An app's own bundle lacks the files that the thread loads. */
export const canServeFromThread = (): boolean => mayStartThreads() && exists(`${dist}/outputs/metrics-thread.js`)

export function serveFromThread(
  place: Pick<MetricsThreadData, 'port' | 'host' | 'folder'>,
  text: () => string | undefined,
  onError: (error: NodeJS.ErrnoException) => void,
): void {
  const { port1, port2: worker } = new MessageChannel()
  const moves = new Int32Array(new SharedArrayBuffer(4))
  const workerData: MetricsThreadData = { ...place, worker, dist, moves }
  // Otherwise Node would open the app's streams, and pipe the thread's into them.
  const apart = { execArgv: [], env: { TRACER_DISABLE: '1' }, stdout: true, stderr: true }
  const thread = new Worker(`(${metricsThread})(require)`, { ...apart, eval: true, workerData, transferList: [worker] })
  thread.on('error', onError).unref()
  hideFromApp(thread)
  port1.on('message', (scrape) => {
    Atomics.add(moves, 0, 1)
    port1.postMessage([scrape, text()])
    Atomics.add(moves, 0, 1)
  })
  port1.unref()
}
