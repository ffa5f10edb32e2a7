// A call in the terms of OpenTelemetry's semantic conventions.

import type { Call } from '../../runtime/call'
import type { ErrorSnapshot } from '../../values/errors'
import { toJson } from '../../values/json'
import { valueAt } from '../../values/reflection'

export type Attributes = Record<string, string | number>

export const SCOPE_NAME = 'tracer'
export const STATUS_ERROR = 2

function requestAttributes({ site, args, result }: Call): Attributes {
  const [method = '', target] = site.name.split(/ (.*)/s)
  const url = valueAt(args, ['0', 'url'])
  const status = valueAt(result, ['status'])
  const [path = '', query] = typeof url === 'string' ? url.split(/\?(.*)/s) : []
  const [, address, port] = /^(.*?)(?::(\d+))?$/.exec(target ?? '') ?? []
  const found = site.traits.isIncoming
    ? { 'http.route': target, 'url.path': path, 'url.query': query }
    : { 'server.address': address, 'server.port': Number(port), 'url.full': typeof url === 'string' && url }
  const all = { 'http.request.method': method, 'http.response.status_code': status, ...found }
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value)) as Attributes
}

export function startAttributes(call: Call): Attributes {
  const { site, args } = call
  if (site.traits.isHttp) return requestAttributes(call)
  return {
    'code.function.name': site.name,
    'code.file.path': site.module,
    ...(site.line && { 'code.line.number': site.line }),
    ...(args && { 'tracer.args': toJson(args) }),
  }
}

function outcomeAttributes({ site, outcome, result, error }: Call): Attributes {
  if (error) return { 'error.type': error.name }
  if (outcome === 'pending') return { 'tracer.outcome': outcome }
  return result === undefined || site.traits.isHttp ? {} : { 'tracer.result': toJson(result) }
}

export function endAttributes(call: Call): Attributes {
  const attributes = outcomeAttributes(call)
  for (const [field, value] of Object.entries(call.details ?? {}))
    attributes[`tracer.${field}`] = typeof value === 'string' || Number.isInteger(value) ? value : toJson(value)
  return attributes
}

export function exceptionAttributes({ name, message }: ErrorSnapshot): Attributes {
  return { 'exception.type': name, ...(message !== undefined && { 'exception.message': message }) }
}
