// W3C Trace Context: how a trace goes on from one service to the next. The `otel` output gives calls their ids.
import { random } from '../platform/system'
import type { Call } from '../runtime/call'

export interface SpanIds {
  traceId: string
  spanId: string
  flags: number
  /** Other vendors' data. */
  traceState?: string
}

export const SAMPLED = 1
/** That, and the flag of a random trace id. The specification has a sender clear the rest. */
const KNOWN_FLAGS = SAMPLED | 2
const STATE_LIMITS = { entries: 32, chars: 512, longEntry: 128 }

const randomHex = (): string =>
  Math.floor(random() * 2 ** 32)
    .toString(16)
    .padStart(8, '0')
export const newSpanId = (): string => randomHex() + randomHex()
export const newTraceId = (): string => newSpanId() + newSpanId()

export const idsOfCalls = new WeakMap<Call, SpanIds>()

export const upstream = {
  /** An output sends spans, so the header matters. */
  isHeeded: false,
  /** The caller's span, while its request is starting. */
  parent: undefined as SpanIds | undefined,
}

const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-[^,]*)?$/

/** Whole entries go until it fits: the long ones first, and then from the end. */
function parseTracestate(header: string): string | undefined {
  const entries = header
    .split(',')
    .map((entry) => entry.trim())
    .filter((entry) => /^[!-<>-~]+=[ -~]+$/.test(entry))
    .slice(0, STATE_LIMITS.entries)
  while (entries.join().length > STATE_LIMITS.chars) {
    const lastLong = entries.findLastIndex((entry) => entry.length > STATE_LIMITS.longEntry)
    entries.splice(lastLong === -1 ? entries.length - 1 : lastLong, 1)
  }
  return entries.join() || undefined
}

/** Gives `undefined` for a header that is malformed, and the request then starts a new trace. */
export function parseTraceparent(header: unknown, state: unknown): SpanIds | undefined {
  const [, version, traceId, spanId = '', flags = '', rest] =
    (typeof header === 'string' && TRACEPARENT.exec(header)) || []
  if (!traceId || (version === '00' && rest)) return undefined
  const traceState = typeof state === 'string' ? parseTracestate(state) : undefined
  return { traceId, spanId, traceState, flags: Number.parseInt(flags, 16) & KNOWN_FLAGS }
}

export function headersFor({ traceId, spanId, flags, traceState }: SpanIds): [name: string, value: string][] {
  const parent: [string, string] = ['traceparent', `00-${traceId}-${spanId}-0${flags}`]
  return traceState ? [parent, ['tracestate', traceState]] : [parent]
}
