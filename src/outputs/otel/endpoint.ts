// Spans as OTLP/HTTP JSON, with no SDK in the app.

import type { OutputOptions } from '../../config/config'
import { pid, toEpoch } from '../../platform/system'
import { hasSdk } from '../../requests/app-sdk'
import { idsOfCalls, newSpanId, newTraceId, SAMPLED, type SpanIds, upstream } from '../../requests/trace-context'
import type { Call, Subscriber } from '../../runtime/call'
import { MUTED } from '../../runtime/call'
import { asyncContext } from '../../runtime/context'
import { compileFilter } from '../../runtime/filter'
import { durationOf } from '../../runtime/record'
import { toJson } from '../../values/json'
import { spanOfSdk } from './active-span'
import {
  type Attributes,
  endAttributes,
  exceptionAttributes,
  SCOPE_NAME,
  STATUS_ERROR,
  spanKindOf,
  startAttributes,
} from './attributes'
import { resourceAttributes, samplerFromEnvironment, transportSettings } from './environment'
import { failureOf } from './failures'
import { requestSpanName } from './requests'
import { Sender } from './sender'

const SPAN_KINDS = { internal: 1, server: 2, client: 3 }

interface Ids extends SpanIds {
  parentSpanId: string | undefined
}

const nanoseconds = (time: number): string => `${Math.round(toEpoch(time) * 1000)}000`
const encoded = (attributes: Attributes): object[] =>
  Object.entries(attributes).map(([key, value]) => ({
    key,
    value: typeof value === 'number' ? { intValue: `${value}` } : { stringValue: value },
  }))

function senderFor(url: string): Sender {
  const resource = { attributes: encoded({ ...resourceAttributes(), 'process.pid': pid }) }
  return new Sender({
    url,
    ...transportSettings(url),
    before: `{"resourceSpans":[{"resource":${toJson(resource)},"scopeSpans":[{"scope":{"name":"${SCOPE_NAME}"},"spans":[`,
    after: ']}]}]}',
  })
}

function spanText(call: Call, ids: Ids): string {
  const failure = failureOf(call)
  const end = nanoseconds(call.startedAt + durationOf(call))
  return toJson({
    ...ids,
    name: call.site.traits.isHttp ? requestSpanName(call) : call.site.name,
    kind: SPAN_KINDS[spanKindOf(call)],
    startTimeUnixNano: nanoseconds(call.startedAt),
    endTimeUnixNano: end,
    attributes: encoded({ ...startAttributes(call), ...endAttributes(call) }),
    ...(failure && { status: { code: STATUS_ERROR, message: failure.description } }),
    ...(failure?.exception && {
      events: [{ name: 'exception', timeUnixNano: end, attributes: encoded(exceptionAttributes(failure.exception)) }],
    }),
  })
}

export function openEndpoint(options: OutputOptions, url: string): Subscriber {
  const sender = senderFor(url)
  const { covers, passes } = compileFilter(options)
  const idsOf = new WeakMap<Call, Ids>()
  const samples = samplerFromEnvironment()
  upstream.isHeeded = true

  /** The context holds a parent that has finished, and `ancestor` one that needed no context. */
  function parentIds({ ancestor, parentId }: Call): Ids | undefined {
    const context = asyncContext()
    let parent = context === MUTED || ancestor?.id === parentId ? ancestor : context
    while (parent && !idsOf.has(parent)) parent = parent.ancestor
    return parent && idsOf.get(parent)
  }

  function send(call: Call): void {
    const ids = idsOf.get(call)
    if (ids && ids.flags & SAMPLED && passes({ ms: durationOf(call), outcome: call.outcome }))
      sender.add(() => spanText(call, ids))
  }

  return {
    name: 'the otel output',
    needs: 'values',
    covers,
    start(call) {
      // The app's own SDK has a span for each request already, and functions go under that.
      if (call.site.traits.isHttp && hasSdk()) return
      const parent = (call.parentId === null ? upstream.parent : parentIds(call)) ?? spanOfSdk()
      // With two such outputs, a call has the same ids in both.
      const { traceId = parent?.traceId ?? newTraceId(), spanId = newSpanId() } = idsOfCalls.get(call) ?? {}
      const isSampled = samples(parent && (parent.flags & SAMPLED) !== 0)
      // A span that is not sent keeps its ids, so that those beneath it and the next service learn the decision.
      const flags = ((parent?.flags ?? 0) & ~SAMPLED) | (isSampled ? SAMPLED : 0)
      const ids = { traceId, spanId, flags, traceState: parent?.traceState, parentSpanId: parent?.spanId }
      idsOf.set(call, ids)
      idsOfCalls.set(call, ids)
    },
    end: send,
    flush: () => sender.flush(),
    close(unfinished) {
      unfinished.forEach(send)
      sender.close()
    },
  }
}
