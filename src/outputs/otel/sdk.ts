// Spans through the app's own OpenTelemetry SDK.

import { createRequire } from 'node:module'
import type { Context, Span } from '@opentelemetry/api'
import type { OutputOptions } from '../../config/config'
import { privately } from '../../platform/private-require'
import { path, toEpoch } from '../../platform/system'
import type { Call, Subscriber } from '../../runtime/call'
import { muted } from '../../runtime/context'
import { compileFilter } from '../../runtime/filter'
import { settings } from '../../runtime/settings'
import type { Site } from '../../runtime/site'
import { activate } from './active-span'
import { endAttributes, exceptionAttributes, SCOPE_NAME, STATUS_ERROR, spanKindOf, startAttributes } from './attributes'

type Api = typeof import('@opentelemetry/api')

/** Every copy of the API leads to the one SDK that the app has registered. */
function loadApi(): Api {
  const fromApp = (file: string) => (): Api => createRequire(path.resolve(file))('@opentelemetry/api')
  for (const load of [
    fromApp(path.join(settings.root, 'app.js')),
    fromApp(process.argv[1] ?? 'app.js'),
    (): Api => require('@opentelemetry/api'),
  ]) {
    try {
      return privately(load)
    } catch {
      // Try the next place.
    }
  }
  throw new Error(
    'it needs the package @opentelemetry/api; run "npm install @opentelemetry/api", or give it an "endpoint"',
  )
}

function endSpan(span: Span, call: Call, time?: number): void {
  span.setAttributes(endAttributes(call))
  if (call.error)
    span
      .addEvent('exception', exceptionAttributes(call.error), time)
      .setStatus({ code: STATUS_ERROR, message: call.error.message })
  span.end(time)
}

export function openSdk(options: OutputOptions): Subscriber {
  const { context, trace, SpanKind } = loadApi()
  const { covers, passes } = compileFilter(options)
  // The app may register its SDK later, and through another copy of the API, so the tracer is not kept.
  const startSpan = (call: Call, parent: Context, startTime?: number): Span =>
    trace.getTracer(SCOPE_NAME).startSpan(
      call.site.name,
      {
        attributes: startAttributes(call),
        startTime,
        kind: spanKindOf(call) === 'client' ? SpanKind.CLIENT : SpanKind.INTERNAL,
      },
      parent,
    )
  // The SDK makes the spans of requests itself.
  const common = {
    name: 'the otel output',
    needs: 'values',
    covers: (site: Site) => !site.traits.isHttp && covers(site),
  } as const

  if (options.slowerThan !== undefined || options.errorsOnly) {
    // Whether there is to be a span shows only at the end, too late for others to nest under it.
    const parents = new WeakMap<Call, Context>()
    return {
      ...common,
      start: (call) =>
        void parents.set(
          call,
          muted(() => context.active()),
        ),
      end(call) {
        const parent = parents.get(call)
        parents.delete(call)
        const start = toEpoch(call.startedAt)
        if (parent && passes(call)) muted(() => endSpan(startSpan(call, parent, start), call, start + call.ms))
      },
    }
  }

  const spans = new WeakMap<Call, Span>()
  return {
    ...common,
    start: (call) =>
      muted(() => {
        const parent = context.active()
        const span = startSpan(call, parent)
        spans.set(call, span)
        activate(call, trace.setSpan(parent, span))
      }),
    end(call) {
      const span = spans.get(call)
      spans.delete(call)
      if (span) muted(() => endSpan(span, call))
    },
  }
}
