import type { OutputOptions } from '../config/config'
import { reasonOf, say, sayOnce } from '../platform/messages'
import { pid, threadId } from '../platform/system'
import { ownServers } from '../requests/own-servers'
import type { Subscriber } from '../runtime/call'
import { repeatEvery } from '../runtime/scheduling'
import { Metrics } from './metrics'
import { replaceFile, resolveFile, withSuffix } from './writing/files'
import { Sink } from './writing/sink'

const DEFAULT_PORT = 9464
const FILE_INTERVAL_MS = 5000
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

function serve(metrics: Metrics, port: number, host: string): void {
  const { createServer } = require('node:http') as typeof import('node:http')
  const server = createServer((request, response) => {
    if (!/^\/(metrics)?(\?|$)/.test(request.url ?? '')) response.writeHead(404).end('The metrics are at /metrics\n')
    else response.writeHead(200, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(metrics.text())
  })
  ownServers.add(server)
  server.on('connection', (socket) => socket.unref())
  server.on('error', (error) => {
    const advice = 'with several processes or worker threads, give each a file: "file": "metrics/{pid}.prom"'
    sayOncePerApp(`${port}`, `the prometheus output cannot listen (${reasonOf(error)}); ${advice}`)
  })
  // Shared through `cluster`, the port would give each scrape another worker's counts.
  server.listen({ port, host, exclusive: true }).unref()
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
  if (port !== undefined || file === undefined) serve(metrics, port ?? DEFAULT_PORT, host)
  const write = file === undefined ? undefined : fileWriter(metrics, file)
  return {
    name: 'the prometheus output',
    needs: 'times',
    end: (call) => metrics.add(call),
    count: (site, untimed) => metrics.addUntimed(site, untimed),
    [file === '-' ? 'close' : 'flush']: write,
  }
}
