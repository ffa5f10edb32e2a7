// Makes a call's span the active one for the app's SDK. A probe is inside its function, so it cannot run that within
// `context.with`. The SDK's context manager is taught to ask which call is running instead.

import type { Context, ContextManager, Span } from '@opentelemetry/api'
import { registered } from '../../requests/app-sdk'
import type { SpanIds } from '../../requests/trace-context'
import type { Call } from '../../runtime/call'
import { activeCall } from '../../runtime/context'

/** `outer` is what the manager itself held as the call began. While it still does, `inner` takes its place. */
const contexts = new WeakMap<Call, { outer: Context; inner: Context }>()
const ownAnswers = new WeakMap<ContextManager, () => Context>()

function teach(manager: ContextManager): () => Context {
  const ownAnswer = manager.active.bind(manager)
  function active(): Context {
    const outer = ownAnswer()
    let call = activeCall()
    while (call && !contexts.has(call)) call = call.ancestor
    const known = call && contexts.get(call)
    return known?.outer === outer ? known.inner : outer
  }
  Object.defineProperty(manager, 'active', { value: active, writable: true, configurable: true })
  ownAnswers.set(manager, ownAnswer)
  return ownAnswer
}

export function spanOfSdk(): SpanIds | undefined {
  const span = registered()?.context?.active().getValue(Symbol.for('OpenTelemetry Context Key SPAN')) as
    | Span
    | undefined
  const { traceId, spanId, traceFlags: flags = 0 } = span?.spanContext() ?? {}
  return traceId && spanId && /[^0]/.test(traceId) ? { traceId, spanId, flags } : undefined
}

export function activate(call: Call, inner: Context): void {
  const manager = registered()?.context
  if (manager) contexts.set(call, { outer: (ownAnswers.get(manager) ?? teach(manager))(), inner })
}
