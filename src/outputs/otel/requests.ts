// A request in the terms of OpenTelemetry's conventions for HTTP.

import { httpOf } from '../../requests/calls'
import type { Call } from '../../runtime/call'
import { settings } from '../../runtime/settings'
import { valueAt } from '../../values/reflection'

const STANDARD_METHODS = 'GET,HEAD,POST,PUT,PATCH,DELETE,OPTIONS,CONNECT,TRACE,QUERY'
const KNOWN_METHODS = (process.env.OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS || STANDARD_METHODS).split(/\s*,\s*/)
const USUAL_PORTS: Record<string, number> = { http: 80, https: 443 }

const knownMethodOf = (call: Call): string | undefined => KNOWN_METHODS.find((known) => known === httpOf(call)?.method)
const targetOf = ({ site }: Call): string => site.name.split(/ (.*)/s)[1] ?? ''

export const requestSpanName = (call: Call): string => `${knownMethodOf(call) ?? 'HTTP'} ${targetOf(call)}`.trim()

/** Some may be empty. */
export function requestAttributes(call: Call): Record<string, unknown> {
  const { method = '', scheme = '', status } = httpOf(call) ?? {}
  const known = knownMethodOf(call)
  const common = {
    'http.request.method': known ?? '_OTHER',
    'http.request.method_original': !known && settings.capture.strings !== false && settings.snapshots.text(method),
    'http.response.status_code': status,
    'url.scheme': scheme,
  }
  const recorded = valueAt(call.args, ['0', 'url'])
  const url = typeof recorded === 'string' ? recorded : ''
  if (call.site.traits.isIncoming) {
    const [path, query] = url.split(/\?(.*)/s)
    return { ...common, 'http.route': targetOf(call), 'url.path': path, 'url.query': query }
  }
  const [, address, port = USUAL_PORTS[scheme]] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(targetOf(call)) ?? []
  return { ...common, 'server.address': address, 'server.port': address && Number(port), 'url.full': url }
}
