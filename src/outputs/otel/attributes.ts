// A call in the terms of OpenTelemetry's semantic conventions.

import type { Call } from '../../runtime/call'
import type { ErrorSnapshot } from '../../values/errors'
import { toJson } from '../../values/json'

export type Attributes = Record<string, string | number>

export const SCOPE_NAME = 'tracer'
export const STATUS_ERROR = 2

export function startAttributes({ site, args }: Call): Attributes {
  return {
    'code.function.name': site.name,
    'code.file.path': site.module,
    ...(site.line && { 'code.line.number': site.line }),
    ...(args && { 'tracer.args': toJson(args) }),
  }
}

export function endAttributes({ outcome, result, error }: Call): Attributes {
  if (error) return { 'error.type': error.name }
  if (outcome === 'pending') return { 'tracer.outcome': outcome }
  return result === undefined ? {} : { 'tracer.result': toJson(result) }
}

export function exceptionAttributes({ name, message }: ErrorSnapshot): Attributes {
  return { 'exception.type': name, ...(message !== undefined && { 'exception.message': message }) }
}
