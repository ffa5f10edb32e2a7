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
import { ownServers } from './own-servers'
import { noticeFrameworks, routeOf } from './routes/routes'
import { parseTraceparent, upstream } from './trace-context'

const STREAM_CHECK_MS = 200

/** A part of the body that comes late is emitted in the context of its connection. Only recorded requests pay for this. */
function followBody(request: IncomingMessage, call: Call): void {
  function emit(this: object, ...args: unknown[]): unknown {
    if (call.outcome === 'pending' && asyncContext() === undefined) enterContext(call)
    return Reflect.apply(Object.getPrototypeOf(request).emit, this, args)
  }
  const descriptor = { __proto__: null, value: emit, writable: true, configurable: true }
  if (!Object.hasOwn(request, 'emit')) Reflect.defineProperty(request, 'emit', descriptor)
}

/** A response that has begun and stays open is a stream, and so is neither slow nor stuck. */
class Response implements Progress {
  constructor(readonly isStreaming: () => boolean) {}

  noteOn(): void {}
}

let streamTimer: NodeJS.Timeout | undefined

function checkStreams(): void {
  const requests = waitingCalls().filter(({ progress }) => progress instanceof Response)
  for (const call of requests) {
    const isOld = now() - call.startedAt >= STREAM_CHECK_MS / 2
    if (isOld && (call.progress as Response).isStreaming()) call.noted.streaming = true
  }
  if (requests.length > 0) return
  clearInterval(streamTimer)
  streamTimer = undefined
}

function noticeStreaming(call: Call, isStreaming: () => boolean): void {
  call.progress = new Response(isStreaming)
  streamTimer ??= repeatEvery(STREAM_CHECK_MS, checkStreams)
}

function start(
  method: string,
  url: string,
  request: { rawHeaders?: string[]; headers: IncomingHttpHeaders },
): Call | undefined {
  if (asyncContext() !== undefined) enterContext(undefined)
  const site = sites.unrouted.of(method, '')
  if (site.level === Level.Off) return undefined
  noticeFrameworks()
  const parent = upstream.isHeeded
    ? parseTraceparent(request.headers.traceparent, request.headers.tracestate)
    : undefined
  upstream.parent = parent
  current.isWantedUpstream = parent?.isSampled === true
  const call = beginRequest(site, method, url)
  upstream.parent = undefined
  current.isWantedUpstream = false
  if (call === undefined) return undefined
  if (call.id !== 0) learnFromHeaders(request, settings.snapshots.redaction)
  enterContext(call)
  return call
}

function end(call: Call, request: object | undefined, status: number | undefined, isComplete: boolean): void {
  reroute(call, sites.routed.of(call.site.name, (request && routeOf(request)) ?? ''))
  endRequest(call, status, isComplete ? undefined : ABORTED)
}

function onRequest(message: unknown): void {
  const { request, response, server } = message as {
    request: IncomingMessage
    response: ServerResponse
    server: object
  }
  const call = ownServers.has(server) ? undefined : start(request.method ?? '', request.url ?? '', request)
  if (call === undefined) return
  if (call.id !== 0) {
    const { socket } = request
    const { bytesWritten } = socket
    if (request.method !== 'GET') followBody(request, call)
    noticeStreaming(call, () => response.headersSent && !response.writableEnded && socket.bytesWritten > bytesWritten)
  }
  response.on(
    'close',
    safely(() => end(call, request, response.headersSent ? response.statusCode : undefined, response.writableFinished)),
  )
}

/** The requests that the compatibility API has made of streams. Routers leave their marks on those. */
const requestsOfStreams = hiddenField<object>()

const onHttp2Event = safely((event: unknown, subject: unknown, headers: IncomingHttpHeaders) => {
  const { stream: inRequest } = Object(subject) as { stream?: object }
  if (event === 'request' && inRequest) requestsOfStreams.set(inRequest, subject as object)
  if (event !== 'stream') return
  const stream = subject as ServerHttp2Stream
  const rawHeaders = Object.entries(headers).flat().map(String)
  const call = start(headers[':method'] ?? '', headers[':path'] ?? '', { headers, rawHeaders })
  if (call === undefined) return
  if (call.id !== 0) noticeStreaming(call, () => stream.headersSent && !stream.writableEnded)
  const onClose = (): void => {
    const status = stream.headersSent ? Number(stream.sentHeaders[':status']) : undefined
    end(call, requestsOfStreams.get(stream), status, status !== undefined && !stream.aborted)
  }
  stream.on('close', safely(onClose))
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
