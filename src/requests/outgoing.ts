// Requests that the app sends, with `fetch`, `http` or `https`. One ends when the head of its response has come.
import { subscribe } from 'node:diagnostics_channel'
import type { ClientRequest } from 'node:http'
import type { AnyFunction } from '../platform/any-function'
import { hiddenField } from '../platform/hidden-field'
import { announcesNewRequests } from '../platform/node-support'
import { patchNode } from '../platform/patch-node'
import type { Call } from '../runtime/call'
import { safely } from '../runtime/exchanges'
import { ABORTED, beginRequest, endRequest, sites } from './calls'
import { headersFor, idsOfCalls } from './trace-context'

interface UndiciRequest {
  origin: string | URL
  method: string
  path: string
  /** Text in older versions, and names and values in turn in later ones. */
  headers: string | string[]
  addHeader(name: string, value: string): void
}

interface Message {
  request: UndiciRequest & ClientRequest
  response: { statusCode: number }
  error: unknown
}

/** Null for a request that has been seen, and is not traced. */
const calls = hiddenField<Call | null>()
let propagatesTo: RegExp[] = []

/** Gives the headers to add. */
function start(request: object, method: string, origin: string, path: string): [string, string][] {
  const host = origin.replace(/^\w+:\/\/(.*@)?/, '')
  const call = beginRequest(sites.outgoing.of(method, host), method, path.startsWith('/') ? origin + path : path)
  calls.set(request, call ?? null)
  const ids = call && idsOfCalls.get(call)
  const isWanted = ids && propagatesTo.some((hosts) => hosts.test(host) || hosts.test(host.replace(/:\d+$/, '')))
  return isWanted ? headersFor(ids) : []
}

function onFetch({ request }: Message): void {
  const added = start(request, request.method, `${request.origin}`.replace(/\/$/, ''), request.path)
  if (added.length === 0) return
  const names =
    typeof request.headers === 'string'
      ? request.headers.split(/:.*\r\n/)
      : request.headers.filter((_, i) => i % 2 === 0)
  if (!names.some((name) => /^trace(parent|state)$/i.test(name)))
    for (const header of added) request.addHeader(...header)
}

function onClientRequest({ request }: { request: ClientRequest }): void {
  if (calls.get(request) !== undefined) return
  const added = start(
    request,
    request.method,
    `${request.protocol ?? 'http:'}//${request.getHeader('host') ?? request.host}`,
    request.path,
  )
  if (!request.headersSent && !request.hasHeader('traceparent'))
    for (const header of added) request.setHeader(...header)
  const call = calls.get(request)
  // An upgrade and an abort come by no channel.
  const status = (): number | undefined => (request as { res?: { statusCode: number } }).res?.statusCode
  if (call)
    request.on(
      'close',
      safely(() => endRequest(call, status(), status() ? undefined : ABORTED)),
    )
}

function onResponse({ request, response }: Message): void {
  const call = calls.get(request)
  if (call && response.statusCode >= 200) endRequest(call, response.statusCode)
}

function onError({ request, error }: Message): void {
  const call = calls.get(request)
  if (call) endRequest(call, undefined, error ?? ABORTED)
}

const LISTENERS: Record<string, (message: Message) => void> = {
  'undici:request:create': onFetch,
  'undici:request:headers': onResponse,
  'undici:request:error': onError,
  'http.client.request.created': onClientRequest,
  'http.client.request.start': onClientRequest,
  'http.client.response.finish': onResponse,
  'http.client.request.error': onError,
}

export function traceOutgoing(propagate: string[]): void {
  propagatesTo = propagate.map((glob) => new RegExp(`^${glob.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`, 'i'))
  for (const [channel, listener] of Object.entries(LISTENERS))
    subscribe(channel, safely(listener as (message: unknown) => void))
  if (announcesNewRequests) return
  // `request.start` comes too late for a header, and never for a connection that fails.
  const onNew = safely(onClientRequest)
  patchNode<AnyFunction>(
    require('node:_http_agent').Agent.prototype,
    'addRequest',
    (add) =>
      function (this: object, ...args) {
        onNew({ request: args[0] })
        return Reflect.apply(add, this, args)
      },
  )
}
