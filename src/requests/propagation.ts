// `http.propagate`: which trace an outgoing request belongs to, and which hosts are told.

import { AsyncLocalStorage } from 'node:async_hooks'
import type { Call } from '../runtime/call'
import { activeCall, isMuted } from '../runtime/context'
import { hasSdk } from './app-sdk'
import { headersFor, idsOfCalls, newSpanId, newTraceId, SAMPLED, type SpanIds } from './trace-context'

/** An incoming request's trace. One that came with none gets it when it first sends something. */
export interface Trace {
  ids: SpanIds | undefined
}

let hosts: RegExp[] = []

/** It is apart from the context of calls, since a trace goes on through requests that nobody records. */
export const propagation = { traces: undefined as AsyncLocalStorage<Trace> | undefined }

export function propagateTo(globs: string[]): void {
  hosts = globs.map((glob) => new RegExp(`^${glob.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`, 'i'))
  if (hosts.length > 0) propagation.traces ??= new AsyncLocalStorage()
}

function nearestSpan(from: Call | undefined): SpanIds | undefined {
  let call = from
  while (call && !idsOfCalls.has(call)) call = call.ancestor
  return call && idsOfCalls.get(call)
}

function idsFor(call: Call | undefined): SpanIds | undefined {
  const span = nearestSpan(call ?? activeCall())
  if (span) return span
  const trace = propagation.traces?.getStore() ?? { ids: undefined }
  if (call) trace.ids ??= { traceId: newTraceId(), spanId: newSpanId(), flags: call.isSampled ? SAMPLED : 0 }
  return trace.ids
}

/** `call` is the outgoing request's, if it is traced. */
export function headersToSend(host: string, call: Call | undefined): [name: string, value: string][] {
  const isListed = hosts.some((listed) => listed.test(host) || listed.test(host.replace(/:\d+$/, '')))
  const ids = isListed && !isMuted() && !hasSdk() && idsFor(call)
  return ids ? headersFor(ids) : []
}
