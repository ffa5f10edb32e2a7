// Requests that the app sends, with `fetch`, `http` or `https`. One ends when the head of its response has come.

import { subscribe } from 'node:diagnostics_channel'
import type { ClientRequest } from 'node:http'
import type { AnyFunction } from '../platform/any-function'
import { hiddenField } from '../platform/hidden-field'
import { hasSyncHooks } from '../platform/node-support'
import { patchNode } from '../platform/patch-node'
import type { Call } from '../runtime/call'
import { safely } from '../runtime/exchanges'
import { ABORTED, beginRequest, endRequest, Http, sites } from './calls'
import { isCancelledFetch, isCancelledRequest, noteTimeout } from './cancelling'
import { type ConnectOptions, destinationOf } from './destination'
import { hearEvents } from './events'
import { headersToSend, propagateTo } from './propagation'

interface UndiciRequest {
  origin: string | URL
  method: string
  path: string
  upgrade: string | null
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

let isClientHooked = false

/** `host` is where the app connects, and names the call. Gives the headers to add. */
function start(request: UndiciRequest | ClientRequest, host: string, origin: string): [string, string][] {
  const { method, path } = request
  const url = path.startsWith('/') ? origin + path : path
  const call = beginRequest(
    sites.outgoing.of(method, host),
    new Http(method, url, origin.slice(0, origin.indexOf(':'))),
  )
  calls.set(request, call ?? null)
  // A whole URL as the path asks a proxy to pass the request on, with its headers.
  const isForProxy = /^https?:\/\//i.test(path) && URL.canParse(path)
  return headersToSend(isForProxy ? new URL(path).host : host, call)
}

/** Most versions of undici publish nothing when a connection is handed over. The method has had two names. */
function endAtUpgrade(request: UndiciRequest, call: Call): void {
  const end = safely((status: number | null) => endRequest(call, status ?? undefined))
  for (const name of ['onUpgrade', 'onRequestUpgrade']) {
    const handOver: unknown = Reflect.get(request, name)
    if (typeof handOver !== 'function') continue
    const value = function (this: object, ...args: unknown[]): unknown {
      end(args[0] as number | null)
      return Reflect.apply(handOver, this, args)
    }
    const descriptor = { __proto__: null, value, writable: true, configurable: true }
    Reflect.defineProperty(request, name, descriptor)
  }
}

function onFetch({ request }: Message): void {
  const origin = `${request.origin}`.replace(/\/$/, '')
  const added = start(request, origin.replace(/^\w+:\/\/(.*@)?/, ''), origin)
  const call = calls.get(request)
  if (call && (request.upgrade || request.method === 'CONNECT')) endAtUpgrade(request, call)
  if (added.length === 0) return
  const names =
    typeof request.headers === 'string'
      ? request.headers.split(/:.*\r\n/)
      : request.headers.filter((_, i) => i % 2 === 0)
  if (!names.some((name) => /^trace(parent|state)$/i.test(name)))
    for (const header of added) request.addHeader(...header)
}

function onClientRequest({ request, options }: { request: ClientRequest; options?: ConnectOptions }): void {
  hookHttpClient()
  if (calls.get(request) !== undefined) return
  const host = destinationOf(request, options)
  const added = start(request, host, `${request.protocol ?? 'http:'}//${request.getHeader('host') ?? host}`)
  if (!request.headersSent && !request.hasHeader('traceparent') && !request.hasHeader('tracestate'))
    for (const header of added) request.setHeader(...header)
}

/** An upgrade, a tunnel, an abort and a time-out come by no channel. */
const EVENTS = new Set<unknown>(['upgrade', 'connect', 'close', 'timeout'])

const onEvent = safely((request: ClientRequest & { res?: { statusCode: number } }, event: unknown) => {
  const call = calls.get(request)
  if (call?.outcome !== 'pending') return
  const status = request.res?.statusCode
  if (event === 'timeout') noteTimeout(request)
  else if (status) endRequest(call, status)
  else endRequest(call, undefined, ABORTED, call.hasId && isCancelledRequest(request, undefined))
})

function onResponse({ request, response }: Message): void {
  const call = calls.get(request)
  if (call && response.statusCode >= 200) endRequest(call, response.statusCode)
}

function onError({ request, error }: Message, isCancelled: typeof isCancelledRequest): void {
  const call = calls.get(request)
  if (call) endRequest(call, undefined, error ?? ABORTED, call.hasId && isCancelled(request, error))
}

const LISTENERS: Record<string, (message: Message) => void> = {
  'undici:request:create': onFetch,
  'undici:request:headers': onResponse,
  'undici:request:error': (message) => onError(message, isCancelledFetch),
  'http.client.request.created': onClientRequest,
  'http.client.request.start': onClientRequest,
  'http.client.response.finish': onResponse,
  'http.client.request.error': (message) => onError(message, isCancelledRequest),
}

export function traceOutgoing(propagate: string[]): void {
  propagateTo(propagate)
  for (const [channel, listener] of Object.entries(LISTENERS))
    subscribe(channel, safely(listener as (message: unknown) => void))
  // Otherwise the hooks tell when the app loads it. Loading it for an app that never does would slow its start.
  const isLoaded = Reflect.get(process, 'moduleLoadList').includes('NativeModule _http_client')
  if (isLoaded || !hasSyncHooks) hookHttpClient()
}

export function hookHttpClient(): void {
  if (isClientHooked) return
  isClientHooked = true
  const { prototype } = require('node:_http_client').ClientRequest
  hearEvents<ClientRequest>(prototype, (request, event) => EVENTS.has(event) && onEvent(request, event))
  // Only an agent is told the port. The channels are for requests that have none, or one of another kind.
  const onNew = safely(onClientRequest)
  patchNode<AnyFunction>(
    require('node:_http_agent').Agent.prototype,
    'addRequest',
    (add) =>
      function (this: object, ...args) {
        onNew({ request: args[0], options: args[1] })
        return Reflect.apply(add, this, args)
      },
  )
}
