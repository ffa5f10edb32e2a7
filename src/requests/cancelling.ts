// Tells an outgoing request that the app called off from one that failed. One that ran out of time has failed.

import type { ClientRequest } from 'node:http'
import { hiddenField } from '../platform/hidden-field'
import { types } from '../platform/system'
import { inheritedDescriptor, isObject, ownValue } from '../values/reflection'

/** The last is axios's. */
const ABORT_CODES = new Set<unknown>(['ABORT_ERR', 'UND_ERR_ABORTED', 'ERR_CANCELED'])

const timedOut = hiddenField<true>()

export const noteTimeout = (request: object): void => timedOut.set(request, true)

/** Runs no getter of the app's. */
function fieldOf(error: unknown, key: 'name' | 'code'): unknown {
  if (!isObject(error) || types.isProxy(error)) return undefined
  const { get, value } = inheritedDescriptor(error, key) ?? {}
  return get && get === inheritedDescriptor(DOMException.prototype, key)?.get ? get.call(error) : value
}

const isTimeout = (error: unknown): boolean =>
  [error, ownValue(error, 'cause')].some((each) => fieldOf(each, 'name') === 'TimeoutError')

const isAbort = (error: unknown): boolean =>
  fieldOf(error, 'name') === 'AbortError' || ABORT_CODES.has(fieldOf(error, 'code'))

/** A signal's reason may be any value. Once undici has connected, its own errors have codes, bar those of its parser. */
function isOwnReason(request: object, error: unknown): boolean {
  const isConnected = typeof ownValue(request, 'abort') === 'function'
  // The stream of a body may fail with any value too.
  const hasStream = ownValue(request, 'body') !== null && ownValue(request, 'contentLength') === null
  const isUndicis = typeof fieldOf(error, 'code') === 'string' || fieldOf(error, 'name') === 'HTTPParserError'
  return isConnected && !hasStream && !isUndicis
}

export const isCancelledFetch = (request: object, error: unknown): boolean =>
  !isTimeout(error) && (isAbort(error) || isOwnReason(request, error))

/** `error` is undefined for a request that closed with none. */
export function isCancelledRequest(request: ClientRequest, error: unknown): boolean {
  if (timedOut.get(request) || isTimeout(error)) return false
  if (error === undefined) return request.aborted
  // After `destroy()`, Node reports a hang-up. When the server hangs up, the request is not destroyed yet.
  const isHangUp = fieldOf(error, 'code') === 'ECONNRESET' && ownValue(error, 'syscall') === undefined
  return isAbort(error) || (isHangUp && request.destroyed)
}
