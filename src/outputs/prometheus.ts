import type { OutputOptions } from '../config/config'
import { reasonOf, say, sayOnce } from '../platform/messages'
import { clearInterval, pid, threadId } from '../platform/system'
import { ownServers } from '../requests/own-servers'
import type { Subscriber } from '../runtime/call'
import { asOwnWork, muted } from '../runtime/context'
import { repeatEvery } from '../runtime/scheduling'
import { Metrics, reply } from './metrics'
import { MetricsPool } from './metrics-pool'
import { replaceFile, resolveFile, withSuffix } from './writing/files'
import { Sink } from './writing/sink'

const DEFAULT_PORT = 9464
const FILE_INTERVAL_MS = 5000
const SHARE_INTERVAL_MS = 1000
/** A worker that has just got the port needs a moment to say so. */
const TRIES_BEFORE_GIVING_UP = 3
// The file has no values in it, and the collector that reads it runs as another user.
const READABLE_BY_ALL = 0o644

/** Of a cluster's workers, only the one that gets a name which the kernel frees at exit speaks. */
function sayOncePerApp(topic: string, message: string): void {
  if (process.platform !== 'linux') {
    say(message)
    return
  }
  const { createServer } = require('node:net') as typeof import('node:net')
  const path = `\0tracer-${process.send ? process.ppid : pid}-${topic}`
  const claim = createServer((socket) => socket.destroy()).on('error', () => {})
  if (claim.listen({ path, exclusive: true }).unref().listening) say(message)
}

/** Gives what to do as the thread ends. */
function serve(metrics: Metrics, port: number, host: string): () => void {
  function attempt<T>(work: () => T): T | undefined {
    try {
      return muted(work)
    } catch (error) {
      sayOnce(serve, `the prometheus output cannot share figures between workers: ${reasonOf(error)}`)
      return undefined
    }
  }
  let pool: MetricsPool | undefined
  let whyAlone = ''
  try {
    if (port !== 0) pool = new MetricsPool(metrics, `${host}:${port}`)
  } catch (error) {
    // An app of one thread loses nothing by this.
    whyAlone = `, nor share its figures (${reasonOf(error)})`
  }

  const { createServer } = require('node:http') as typeof import('node:http')
  const text = (): string | undefined => attempt(() => (pool?.sum() ?? metrics).text())
  const server = createServer((request, response) => void reply(request, response, text))
  // Shared through `cluster`, the port would need the primary's help, and messages that the app can see.
  const listen = (): unknown => server.listen({ port, host, exclusive: true }).unref()
  let isInThread = false
  const timer = repeatEvery(SHARE_INTERVAL_MS, () => {
    if (!server.listening && !isInThread) listen()
    if (!server.listening || !pool?.isPrimary) attempt(() => pool?.publish())
  })
  let failedTries = 0
  ownServers.add(server)
  server.on('connection', (socket) => socket.unref())
  server.on('listening', () => attempt(onListening)).on('error', onError)

  function onListening(): void {
    pool?.announceServing()
    if (!pool || pool.isPrimary) return
    const { canServeFromThread, serveFromThread } =
      require('./metrics-thread-start') as typeof import('./metrics-thread-start')
    if (!canServeFromThread()) return
    const { folder } = pool
    asOwnWork(() => serveFromThread({ port, host, folder }, text, onError))
    server.close()
    isInThread = true
  }

  function onError(error: NodeJS.ErrnoException): void {
    isInThread = false
    if (error.code === 'EADDRINUSE') {
      failedTries = attempt(() => pool?.isServed) ? 0 : failedTries + 1
      if (failedTries < TRIES_BEFORE_GIVING_UP && attempt(() => pool?.isAlone) === false) return
    }
    if (!server.listening) clearInterval(timer)
    const advice = 'give each app a port of its own, or each process a file: "file": "metrics/{pid}.prom"'
    sayOncePerApp(`${port}`, `the prometheus output cannot listen (${reasonOf(error)})${whyAlone}; ${advice}`)
  }

  listen()
  return () => attempt(() => pool?.leave())
}

function fileWriter(metrics: Metrics, file: string): () => void {
  if (file === '-') return () => new Sink({ file, dropNotice: (count) => `# ${count} dropped\n` }).write(metrics.text())
  const name = threadId === 0 ? resolveFile(file) : withSuffix(resolveFile(file), threadId)
  // A collector refuses the same series from two files.
  const labels = { ...(file.includes('{pid}') && { pid: `${pid}` }), ...(threadId !== 0 && { thread: `${threadId}` }) }
  function write(): void {
    try {
      replaceFile(name, metrics.text(labels), READABLE_BY_ALL)
    } catch (error) {
      sayOnce(write, `cannot write ${name}: ${reasonOf(error)}`)
    }
  }
  write()
  repeatEvery(FILE_INTERVAL_MS, write)
  return write
}

export function open({ port, host = '127.0.0.1', file }: OutputOptions): Subscriber {
  const metrics = new Metrics()
  const leave = port !== undefined || file === undefined ? serve(metrics, port ?? DEFAULT_PORT, host) : undefined
  const write = file === undefined ? undefined : fileWriter(metrics, file)
  return {
    name: 'the prometheus output',
    needs: 'times',
    end: (call) => metrics.add(call),
    count: (site, untimed) => metrics.addUntimed(site, untimed),
    flush: file === '-' ? undefined : write,
    close() {
      leave?.()
      if (file === '-') write?.()
    },
  }
}
