import type { OutputOptions } from '../config/config'
import { reasonOf, say, sayOnce } from '../platform/messages'
import { clearInterval, pid, threadId } from '../platform/system'
import { ownServers } from '../requests/own-servers'
import type { Subscriber } from '../runtime/call'
import { asOwnWork, muted } from '../runtime/context'
import { atExit, ending } from '../runtime/exit'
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

interface Port {
  metrics: Metrics
  /** Leaves this thread's figures for the one that serves. */
  share(): void
}

const ports = new Map<string, Port>()
const counted = new Set<Port>()

function serve(port: number, host: string): Port {
  const metrics = new Metrics()
  const firstUser = process.geteuid?.()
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
  const text = (): string | undefined =>
    attempt(() => (pool?.sum() ?? metrics).text()) ?? (pool?.isWhole ? metrics.text() : undefined)
  const server = createServer((request, response) => void reply(request, response, text))
  // Shared through `cluster`, the port would need the primary's help, and messages that the app can see.
  const listen = (): unknown => server.listen({ port, host, exclusive: true }).unref()
  let isInThread = false
  function share(): void {
    if (!ending.exiting && (!server.listening || !pool?.isPrimary)) attempt(() => pool?.publish())
  }
  const timer = repeatEvery(SHARE_INTERVAL_MS, () => {
    if (!server.listening && !isInThread) listen()
    // The folder may have been emptied, or be another user's by now.
    else if (!ending.exiting) attempt(() => pool?.isServed === false && pool.announceServing())
    share()
  })
  let failedTries = 0
  let hasComplained = false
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
    const mayPass = error.code === 'EADDRINUSE' || error.code === 'EADDRNOTAVAIL'
    if (!server.listening && !mayPass) clearInterval(timer)
    if (hasComplained) return
    hasComplained = true
    const apart = process.geteuid?.() === firstUser ? '' : ', and shares figures only with processes of its new user'
    const advice = 'give each app a port of its own, or each process a file: "file": "metrics/{pid}.prom"'
    const next = mayPass ? `it tries again each second. If that is not enough, ${advice}` : advice
    sayOncePerApp(`${port}`, `the prometheus output cannot listen (${reasonOf(error)})${whyAlone}${apart}; ${next}`)
  }

  listen()
  atExit(() => attempt(() => pool?.leave()))
  return { metrics, share }
}

/** A main thread that traces nothing may open it too, for workers whose event loops do not turn. */
export function openPort({ port, host = '127.0.0.1', file }: OutputOptions): Port | undefined {
  if (port === undefined && file !== undefined) return undefined
  const key = `${host}:${port ?? DEFAULT_PORT}`
  if (!ports.has(key)) ports.set(key, serve(port ?? DEFAULT_PORT, host))
  return ports.get(key)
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

export function open(options: OutputOptions): Subscriber {
  const { file } = options
  const port = openPort(options)
  // Two outputs on one port must not count each call twice.
  const metrics = port && !counted.has(port) ? port.metrics : new Metrics()
  if (port) counted.add(port)
  const write = file === undefined ? undefined : fileWriter(metrics, file)
  return {
    name: 'the prometheus output',
    needs: 'times',
    end: (call) => metrics.add(call),
    count: (site, untimed) => metrics.addUntimed(site, untimed),
    flush() {
      port?.share()
      if (file !== '-') write?.()
    },
    close() {
      if (file === '-') write?.()
    },
  }
}
