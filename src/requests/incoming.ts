// Incoming requests over HTTP/1.

import { subscribe } from 'node:diagnostics_channel'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { keepCorrectingStackTraces } from '../disguise/stack-formatter'
import { outOfLine } from '../platform/out-of-line'
import type { Call } from '../runtime/call'
import { asyncContext, deferredContext, enterContext } from '../runtime/context'
import { safely } from '../runtime/exchanges'
import { DeferredRequest, findDeferred, mayDefer } from './deferred-request'
import { type Arrival, arrive, beginIncoming, checkStreamsSoon, type Exchange, exchanges } from './exchange'
import { ownServers } from './own-servers'
import { propagation } from './propagation'
import { followResponse, hearResponses, isFinished, type Parties, schemeOf, stateOf } from './responses'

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

function begin(arrival: Arrival, parties: Parties): Call | undefined {
  const call = beginIncoming(arrival, schemeOf(parties.socket), parties.request)
  if (call !== undefined) followResponse(call, parties)
  return call
}

function defer(arrival: Arrival, parties: Parties): undefined {
  keepCorrectingStackTraces()
  checkStreamsSoon()
  enterContext(new DeferredRequest(arrival, parties))
}

function onRequest(message: unknown): void {
  const parties = message as Parties
  const { request, server } = parties
  if (ownServers.has(server)) return
  hearResponses(onResponseClose)
  const arrival = arrive(request.method ?? '', request.url ?? '', request)
  const mayHaveBody = arrival.method !== 'GET'
  const propagatesFromBody = mayHaveBody && propagation.traces !== undefined
  const call = mayDefer(arrival) && !propagatesFromBody ? defer(arrival, parties) : begin(arrival, parties)
  if (propagatesFromBody || (mayHaveBody && call?.isRecorded)) followBody(request, call)
}

/** A response mostly closes in the context of its request. */
function requestOf(response: ServerResponse): DeferredRequest | Exchange | undefined {
  const deferred = deferredContext() as DeferredRequest | undefined
  return deferred?.parties?.response === response ? deferred : (exchanges.get(response) ?? findDeferred(response))
}

function endResponse(response: ServerResponse): void {
  const found = requestOf(response)
  if (found instanceof DeferredRequest && found.endQuietly(found.parties as Parties)) return
  const exchange = found instanceof DeferredRequest ? (found.make().progress as Exchange) : found
  const isComplete = isFinished(response)
  exchange?.end(isComplete || stateOf(response, 'headersSent') ? response.statusCode : undefined, isComplete)
}

const onResponseClose = outOfLine(safely(endResponse))

export function traceIncoming(): void {
  subscribe('http.server.request.start', outOfLine(safely(onRequest)))
}
