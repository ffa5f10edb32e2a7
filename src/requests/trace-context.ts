// W3C Trace Context: how a trace goes on from one service to the next. The `otel` output gives calls their ids.
import type { Call } from '../runtime/call'

export interface SpanIds {
  traceId: string
  spanId: string
  /** Other vendors' data, passed on as it came. */
  traceState?: string
}

export const idsOfCalls = new WeakMap<Call, SpanIds>()

export const upstream = {
  /** An output sends spans, so the header matters. */
  isHeeded: false,
  /** The caller's span, while its request is starting. */
  parent: undefined as SpanIds | undefined,
}

const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-[^,]*)?$/

/** Gives `undefined` for a header that is malformed, and the request then starts a new trace. */
export function parseTraceparent(header: unknown, state: unknown): (SpanIds & { isSampled: boolean }) | undefined {
  const [, version, traceId, spanId = '', flags = '', rest] =
    (typeof header === 'string' && TRACEPARENT.exec(header)) || []
  if (!traceId || (version === '00' && rest)) return undefined
  const traceState = typeof state === 'string' && /^[ -~]{1,512}$/.test(state) ? state : undefined
  return { traceId, spanId, traceState, isSampled: (Number.parseInt(flags, 16) & 1) === 1 }
}

export function headersFor({ traceId, spanId, traceState }: SpanIds): [name: string, value: string][] {
  const parent: [string, string] = ['traceparent', `00-${traceId}-${spanId}-01`]
  return traceState ? [parent, ['tracestate', traceState]] : [parent]
}
