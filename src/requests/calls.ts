// Requests as calls of the module `node:http`, so that every output and command handles them like any other.

import { HTTP_MODULE } from '../config/selector'
import type { Call } from '../runtime/call'
import { beginExchange, ExchangeSites, endExchange } from '../runtime/exchanges'
import type { CallKind } from '../runtime/kinds'
import { CLOSED_EARLY } from '../runtime/record'
import { settings } from '../runtime/settings'
import type { Site } from '../runtime/site'

export const REQUEST_PARAMETERS = ['{method,url}']
const MAX_ROUTES = 2000
const MAX_HOSTS = 200
const METHODS = new Set(
  'GET HEAD POST PUT PATCH DELETE OPTIONS CONNECT TRACE QUERY PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK REPORT SEARCH PURGE'.split(
    ' ',
  ),
)

/** A client may send any word as the method. */
function sitesOf(kind: CallKind, print: number, limit: number, isUnrouted = false): ExchangeSites {
  const description = { module: HTTP_MODULE, kind, print, parameters: REQUEST_PARAMETERS, isUnrouted }
  return new ExchangeSites(description, limit, METHODS)
}

export const sites = {
  unrouted: sitesOf('request', 0, 0, true),
  routed: sitesOf('request', 1, MAX_ROUTES),
  outgoing: sitesOf('fetch', 2, MAX_HOSTS),
}

export function beginRequest(site: Site, method: string, url: string, scheme: string): Call | undefined {
  const call = beginExchange(site, [{ method, url }])
  if (call !== undefined && call.id !== 0) call.http = { method, url, scheme, status: undefined }
  return call
}

/** It is only ever recorded, so it needs no stack. */
class HttpError {
  constructor(readonly message: string) {}
}

export const ABORTED: object = new HttpError(CLOSED_EARLY)

export function endRequest(call: Call, status: number | undefined, error?: unknown): void {
  if (call.outcome !== 'pending') return
  const failure = error ?? (status !== undefined && status >= 500 ? new HttpError(`status ${status}`) : undefined)
  if (call.http) call.http.status = status
  const result = { status: status as number }
  if (failure && status && call.id !== 0 && settings.capture.result) call.result = result
  endExchange(call, failure !== undefined, failure ?? result)
}
