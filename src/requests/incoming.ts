// Incoming requests, over HTTP/1 and HTTP/2. Each is a root, and the context of all that its handler starts.

import { subscribe } from 'node:diagnostics_channel'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2'
import type { AnyFunction } from '../platform/any-function'
import { hiddenField } from '../platform/hidden-field'
import { patchNode } from '../platform/patch-node'
import { clearInterval, now } from '../platform/system'
import type { Call, Progress } from '../runtime/call'
import { reroute } from '../runtime/calls'
import { asyncContext, current, enterContext } from '../runtime/context'
import { safely } from '../runtime/exchanges'
import { repeatEvery } from '../runtime/scheduling'
import { settings } from '../runtime/settings'
import { Level } from '../runtime/site'
import { waitingCalls } from '../runtime/unfinished'
import { learnFromHeaders } from '../values/secrets/requests'
import { ABORTED, beginRequest, endRequest, sites } from './calls'
import { hearEvents } from './events'
import { ownServers } from './own-servers'
import { propagation } from './propagation'
import { noticeFrameworks, routeOf } from './routes/routes'
import { parseTraceparent, SAMPLED, upstream } from './trace-context'

const STREAM_CHECK_MS = 200

/** Set by the first request, since loading Node's HTTP for an app that has no server would slow its start. */
let responsePrototype: ServerResponse

/** Node's own answer. A framework may put another on the response, as @fastify/express does for `headersSent`. */
const stateOf = (response: ServerResponse, key: 'headersSent' | 'writableEnded' | 'writableFinished'): boolean =>
  Reflect.get(responsePrototype, key, response)

/** An unfinished request, as the `progress` of its call. */
class Exchange implements Progress {
  /** A response that has begun and stays open is a stream, and so is neither slow nor stuck. */
  isStreaming: (() => boolean) | undefined = undefined

  /** Routers leave their marks on `request`. */
  constructor(
    readonly call: Call,
    public request: object | undefined,
    readonly response?: ServerResponse,
  ) {
    call.progress = this
  }

  noteOn(): void {}
}

/** By the response or the HTTP/2 stream. */
const exchanges = hiddenField<Exchange>()

/** The route of an unfinished request, if its framework has chosen one by now. */
export function routeSoFar({ progress }: Call): string | undefined {
  return progress instanceof Exchange && progress.request ? routeOf(progress.request) : undefined
}

/** A part of the body that comes late is emitted in the context of its connection. */
function followBody(request: IncomingMessage, call: Call | undefined): void {
  const { traces } = propagation
  const trace = traces?.getStore()
  function emit(this: object, ...args: unknown[]): unknown {
    if (call?.outcome === 'pending' && asyncContext() === undefined) enterContext(call)
    if (trace && traces?.getStore() === undefined) traces?.enterWith(trace)
    return Reflect.apply(Object.getPrototypeOf(request).emit, this, args)
  }
  const descriptor = { __proto__: null, value: emit, writable: true, configurable: true }
  if (!Object.hasOwn(request, 'emit')) Reflect.defineProperty(request, 'emit', descriptor)
}

let streamTimer: NodeJS.Timeout | undefined

function checkStreams(): void {
  const requests = waitingCalls().filter(({ progress }) => progress instanceof Exchange && progress.isStreaming)
  for (const call of requests) {
    const isOld = now() - call.startedAt >= STREAM_CHECK_MS / 2
    if (isOld && (call.progress as Exchange).isStreaming?.()) call.noted.streaming = true
  }
  if (requests.length > 0) return
  clearInterval(streamTimer)
  streamTimer = undefined
}

function noticeStreaming(call: Call, isStreaming: () => boolean): void {
  ;(call.progress as Exchange).isStreaming = isStreaming
  streamTimer ??= repeatEvery(STREAM_CHECK_MS, checkStreams)
}

function start(
  method: string,
  url: string,
  isEncrypted: boolean,
  request: { rawHeaders?: string[]; headers: IncomingHttpHeaders },
): Call | undefined {
  if (asyncContext() !== undefined) enterContext(undefined)
  const { traces } = propagation
  const parent =
    upstream.isHeeded || traces ? parseTraceparent(request.headers.traceparent, request.headers.tracestate) : undefined
  traces?.enterWith({ ids: parent })
  const site = sites.unrouted.of(method, '')
  if (site.level === Level.Off) return undefined
  noticeFrameworks()
  upstream.parent = parent
  current.isWantedUpstream = upstream.isHeeded && parent !== undefined && (parent.flags & SAMPLED) !== 0
  const call = beginRequest(site, method, url, isEncrypted ? 'https' : 'http')
  upstream.parent = undefined
  current.isWantedUpstream = false
  if (call === undefined) return undefined
  if (call.id !== 0 && !call.isQuiet) learnFromHeaders(request, settings.snapshots.redaction)
  enterContext(call)
  return call
}

function end(call: Call, request: object | undefined, status: number | undefined, isComplete: boolean): void {
  // The call may outlive its request, as a context.
  call.progress = undefined
  reroute(call, sites.routed.of(call.site.name, (request && routeOf(request)) ?? ''))
  endRequest(call, status, isComplete ? undefined : ABORTED)
}

function hearResponses(): ServerResponse {
  const { prototype } = require('node:_http_server').ServerResponse
  hearEvents<ServerResponse>(prototype, (response, event) => event === 'close' && onResponseClose(response))
  return prototype
}

function onRequest(message: unknown): void {
  const { request, response, server } = message as {
    request: IncomingMessage
    response: ServerResponse
    server: object
  }
  if (ownServers.has(server)) return
  responsePrototype ??= hearResponses()
  const { socket, method = '' } = request
  const call = start(method, request.url ?? '', 'encrypted' in socket, request)
  const isRecorded = call !== undefined && call.id !== 0
  if (method !== 'GET' && ((isRecorded && !call.isQuiet) || propagation.traces)) followBody(request, call)
  if (call === undefined) return
  exchanges.set(response, new Exchange(call, request, response))
  if (!isRecorded) return
  // It is slow to read, and tells only a head that has been sent from one that has been set.
  const bytesWritten = call.isQuiet ? 0 : socket.bytesWritten
  noticeStreaming(
    call,
    () => stateOf(response, 'headersSent') && !stateOf(response, 'writableEnded') && socket.bytesWritten > bytesWritten,
  )
}

/** A response mostly closes in the context of its request, which saves a slow look at the response. */
function exchangeOf(response: ServerResponse): Exchange | undefined {
  const context = asyncContext()
  const { progress } = (typeof context === 'object' && (context.request ?? context)) || {}
  return progress instanceof Exchange && progress.response === response ? progress : exchanges.get(response)
}

const onResponseClose = safely((response: ServerResponse) => {
  const exchange = exchangeOf(response)
  if (exchange?.call.outcome !== 'pending') return
  const isComplete = stateOf(response, 'writableFinished')
  const status = isComplete || stateOf(response, 'headersSent') ? response.statusCode : undefined
  end(exchange.call, exchange.request, status, isComplete)
})

const onStreamClose = safely((stream: ServerHttp2Stream) => {
  const exchange = exchanges.get(stream)
  if (exchange?.call.outcome !== 'pending') return
  const status = stream.headersSent ? Number(stream.sentHeaders[':status']) : undefined
  end(exchange.call, exchange.request, status, status !== undefined && !stream.aborted)
})

let hearsStreams = false

function onStream(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
  const rawHeaders = Object.entries(headers).flat().map(String)
  const isEncrypted = stream.session?.encrypted === true
  const call = start(headers[':method'] ?? '', headers[':path'] ?? '', isEncrypted, { headers, rawHeaders })
  if (call === undefined) return
  exchanges.set(stream, new Exchange(call, undefined))
  if (call.id !== 0) noticeStreaming(call, () => stream.headersSent && !stream.writableEnded)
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

export function traceIncoming(): void {
  subscribe('http.server.request.start', safely(onRequest))
  subscribe('tracing:net.server.listen:asyncStart', safely(onListen))
}
