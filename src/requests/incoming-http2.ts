// Incoming requests over HTTP/2.

import { subscribe } from 'node:diagnostics_channel'
import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2'
import type { AnyFunction } from '../platform/any-function'
import { patchNode } from '../platform/patch-node'
import { safely } from '../runtime/exchanges'
import { hearEvents } from './events'
import { arrive, beginIncoming, Exchange, exchanges } from './exchange'

const onStreamClose = safely((stream: ServerHttp2Stream) => {
  const status = stream.headersSent ? Number(stream.sentHeaders[':status']) : undefined
  exchanges.get(stream)?.end(status, status !== undefined && !stream.aborted)
})

let hearsStreams = false

function onStream(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
  const head = { headers, rawHeaders: Object.entries(headers).flat().map(String) }
  const arrival = arrive(headers[':method'] ?? '', headers[':path'] ?? '', head)
  const call = beginIncoming(arrival, stream.session?.encrypted ? 'https' : 'http', head)
  if (call === undefined) return
  new Exchange(call, undefined, stream, () => stream.headersSent && !stream.writableEnded)
  if (hearsStreams) return
  hearsStreams = true
  // Node does not export the class.
  hearEvents<ServerHttp2Stream>(
    Object.getPrototypeOf(stream),
    (each, event) => event === 'close' && onStreamClose(each),
  )
}

const onHttp2Event = safely((event: unknown, subject: unknown, headers: IncomingHttpHeaders) => {
  if (event === 'stream') onStream(subject as ServerHttp2Stream, headers)
  // The compatibility API has made a request of the stream.
  const { stream } = Object(subject) as { stream?: object }
  const exchange = event === 'request' && stream && exchanges.get(stream)
  if (exchange) exchange.request = subject as object
})

const http2Prototypes = new WeakSet<object>()

/** Node has channels for HTTP/2 only from 22.17 on. */
function onListen(message: unknown): void {
  const { server } = message as { server: object }
  if (!/^Http2(Secure)?Server$/.test(server.constructor.name)) return
  const prototype = Object.getPrototypeOf(server)
  if (http2Prototypes.has(prototype)) return
  http2Prototypes.add(prototype)
  patchNode<AnyFunction>(
    prototype,
    'emit',
    (emit) =>
      function (this: object, ...args) {
        onHttp2Event(args[0], args[1], args[2])
        return Reflect.apply(emit, this, args)
      },
  )
}

export function traceIncomingHttp2(): void {
  subscribe('tracing:net.server.listen:asyncStart', safely(onListen))
}
