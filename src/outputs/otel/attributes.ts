// A call in the terms of OpenTelemetry's semantic conventions.

import { serverOf, statusCodeOf } from '../../queries/database'
import type { Call } from '../../runtime/call'
import type { ErrorSnapshot } from '../../values/errors'
import { toJson } from '../../values/json'
import { valueAt } from '../../values/reflection'
import { failureOf } from './failures'
import { requestAttributes } from './requests'

export type Attributes = Record<string, string | number>

export const SCOPE_NAME = 'tracer'
export const STATUS_ERROR = 2

const withValues = (all: Record<string, unknown>): Attributes =>
  Object.fromEntries(Object.entries(all).filter(([, value]) => value)) as Attributes

const SYSTEM_NAMES: Record<string, string> = { postgres: 'postgresql' }

function statementAttributes(call: Call): Attributes {
  const { site, details } = call
  const system = site.module.slice('db:'.length)
  const [operation, collection] = site.name.split(/ (.*)/s)
  const { host, port, database } = serverOf(call) ?? {}
  const ofStatement = details?.statement && {
    'db.operation.name': operation,
    'db.collection.name': collection,
    'db.query.summary': site.name,
    'db.query.text': details.statement,
  }
  const ofServer = { 'db.namespace': database && `${database}`, 'server.address': host, 'server.port': Number(port) }
  return withValues({ 'db.system.name': SYSTEM_NAMES[system] ?? system, ...ofStatement, ...ofServer })
}

/** The wait for a pool's connection sends nothing. */
export function spanKindOf({ site: { traits, name } }: Call): 'server' | 'client' | 'internal' {
  return traits.isIncoming ? 'server' : traits.isOutgoing && name !== 'acquire' ? 'client' : 'internal'
}

export function startAttributes(call: Call): Attributes {
  const { site, args } = call
  if (site.traits.isHttp) return withValues(requestAttributes(call))
  if (!site.traits.isFunction) return statementAttributes(call)
  return {
    'code.function.name': site.name,
    'code.file.path': site.module,
    ...(site.line && { 'code.line.number': site.line }),
    ...(args && { 'tracer.args': toJson(args) }),
  }
}

/** Their count is of rows that were changed, for which the conventions have no attribute. */
const WRITES = /^(insert|update|delete|replace|merge)/i

function responseAttributes({ site, result }: Call): Attributes {
  const rows = valueAt(result, ['rows'])
  if (typeof rows !== 'number') return {}
  return { [WRITES.test(site.name) ? 'tracer.rows' : 'db.response.returned_rows']: rows }
}

function outcomeAttributes(call: Call): Attributes {
  const { site, outcome, result } = call
  if (outcome === 'pending') return { 'tracer.outcome': outcome }
  const failure = failureOf(call)
  if (failure) return withValues({ 'error.type': failure.type, 'db.response.status_code': statusCodeOf(call) })
  if (!site.traits.isFunction && !site.traits.isHttp) return responseAttributes(call)
  return result === undefined || site.traits.isHttp ? {} : { 'tracer.result': toJson(result) }
}

export function endAttributes(call: Call): Attributes {
  // A statement's text and server are known only once it has begun.
  const attributes = { ...(call.details?.statement && statementAttributes(call)), ...outcomeAttributes(call) }
  const { statement: _, ...details } = call.details ?? {}
  for (const [field, value] of Object.entries(details))
    attributes[`tracer.${field}`] =
      typeof value === 'string' || Number.isInteger(value) ? (value as string | number) : toJson(value)
  return attributes
}

export function exceptionAttributes({ name, message }: ErrorSnapshot): Attributes {
  return { 'exception.type': name, ...(message !== undefined && { 'exception.message': message }) }
}
