// An incoming request that has a call, from the sampler's decision to its end.

import type { IncomingHttpHeaders } from 'node:http2'
import { clearInterval, now } from '../platform/system'
import type { Call, Progress } from '../runtime/call'
import { reroute } from '../runtime/calls'
import { asyncContext, enterContext } from '../runtime/context'
import { Decision } from '../runtime/sampling/head-sampler'
import { policy } from '../runtime/sampling/policy'
import { repeatEvery } from '../runtime/scheduling'
import { settings } from '../runtime/settings'
import { Level, type Site } from '../runtime/site'
import { responses } from '../runtime/strays'
import { waitingCalls } from '../runtime/unfinished'
import { learnFromHeaders } from '../values/secrets/requests'
import { ABORTED, beginRequest, endRequest, Http, sites } from './calls'
import { propagation } from './propagation'
import { noticeFrameworks, routeOf } from './routes/routes'
import { isWantedWhole, noteSlowRequest } from './slow-routes'
import { parseTraceparent, SAMPLED, type SpanIds, upstream } from './trace-context'

const STREAM_CHECK_MS = 200

interface Head {
  headers: IncomingHttpHeaders
  rawHeaders: string[]
}

/** What is decided about a request as it comes in. */
export interface Arrival {
  site: Site
  method: string
  url: string
  /** The span of the service that sent it. */
  parent: SpanIds | undefined
  decision: Decision
}

/** An unfinished request, as the `progress` of its call. */
export class Exchange implements Progress {
  /** Routers leave their marks on `request`. A response that has begun and stays open is a stream, and neither slow nor stuck. */
  constructor(
    readonly call: Call,
    public request: object | undefined,
    readonly response: object,
    readonly isStreaming: () => boolean,
  ) {
    call.progress = this
    exchanges.set(response, this)
    responses.requestOf = requestOf
    if (call.hasId) checkStreamsSoon()
  }

  get site(): Site {
    return routedSite(this.call.site, this.request)
  }

  noteOn(): void {}

  end(status: number | undefined, isComplete: boolean): void {
    const { call } = this
    exchanges.delete(this.response)
    // The call may outlive its request, as a context.
    call.progress = undefined
    reroute(call, this.site)
    endRequest(call, status, isComplete ? undefined : ABORTED)
    if (!call.isSampled && policy.tail.isSlowRequest(call)) noteSlowRequest(call)
  }
}

/** The unfinished ones, by response or HTTP/2 stream. A hidden field on only some responses would slow Node's code for all. */
export const exchanges = new WeakMap<object, Exchange>()

const requestOf = (response: unknown): Call | undefined => exchanges.get(response as object)?.call

export const routedSite = (unrouted: Site, request: object | undefined): Site =>
  sites.routed.of(unrouted.name, (request && routeOf(request)) ?? '')

let streamTimer: NodeJS.Timeout | undefined

function checkStreams(): void {
  const requests = waitingCalls().filter(({ progress }) => progress instanceof Exchange)
  for (const call of requests) {
    const isOld = now() - call.startedAt >= STREAM_CHECK_MS / 2
    if (isOld && (call.progress as Exchange).isStreaming()) call.noted.streaming = true
  }
  if (requests.length > 0) return
  clearInterval(streamTimer)
  streamTimer = undefined
}

export function checkStreamsSoon(): void {
  streamTimer ??= repeatEvery(STREAM_CHECK_MS, checkStreams)
}

export function arrive(method: string, url: string, head: Head): Arrival {
  const { traces } = propagation
  const parent =
    upstream.isHeeded || traces ? parseTraceparent(head.headers.traceparent, head.headers.tracestate) : undefined
  traces?.enterWith({ ids: parent })
  noticeFrameworks()
  if (policy.budget) policy.budget.timedExchanges++
  const isWantedUpstream = upstream.isHeeded && parent !== undefined && (parent.flags & SAMPLED) !== 0
  const decision = isWantedUpstream || isWantedWhole(method, url) ? Decision.Sample : policy.head.decideRoot()
  return { site: sites.unrouted.of(method, ''), method, url, parent, decision }
}

/** The call is a root, and the context of all that the request's handler starts. */
export function beginIncoming(arrival: Arrival, scheme: string, head: Head): Call | undefined {
  if (asyncContext() !== undefined) enterContext(undefined)
  if (arrival.site.level === Level.Off) return undefined
  upstream.parent = arrival.parent
  const call = beginRequest(arrival.site, new Http(arrival.method, arrival.url, scheme), arrival.decision)
  upstream.parent = undefined
  if (call === undefined) return undefined
  if (call.isRecorded) learnFromHeaders(head, settings.snapshots.redaction)
  enterContext(call)
  return call
}
