// Requests as calls of the module `node:http`, so that every output and command handles them like any other.

import { HTTP_MODULE } from '../config/selector'
import type { Call, Subject } from '../runtime/call'
import { addTo, captureArguments } from '../runtime/capture'
import { beginExchange, ExchangeSites, endExchange } from '../runtime/exchanges'
import type { CallKind } from '../runtime/kinds'
import { CLOSED_EARLY } from '../runtime/record'
import type { Decision } from '../runtime/sampling/head-sampler'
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

/** What a request with an id is, whatever `capture` says. Spans have some of it, and no record has it as it is. */
export class Http implements Subject {
  status: number | undefined = undefined
  /** Why it did not finish: its sender called it off, it met an error, or its connection closed with none. */
  cutShort: 'cancelled' | 'failed' | 'closed' | undefined = undefined

  constructor(
    readonly method: string,
    readonly url: string,
    readonly scheme: string,
  ) {}

  describe(call: Call): void {
    if (call.args === undefined && !call.isSampled)
      addTo(call, () => captureArguments(call, [{ method: this.method, url: this.url }]))
  }
}

export const httpOf = ({ subject }: Call): Http | undefined => (subject instanceof Http ? subject : undefined)

export function beginRequest(site: Site, http: Http, decision?: Decision): Call | undefined {
  const call = beginExchange(site, [{ method: http.method, url: http.url }], decision)
  if (call?.hasId) call.subject = http
  return call
}

/** It is only ever recorded, so it needs no stack. */
class HttpError {
  constructor(readonly message: string) {}
}

export const ABORTED: object = new HttpError(CLOSED_EARLY)

export function endRequest(call: Call, status: number | undefined, error?: unknown, isCancelled = false): void {
  if (call.outcome !== 'pending') return
  const failure = error ?? (status !== undefined && status >= 500 ? new HttpError(`status ${status}`) : undefined)
  const http = httpOf(call)
  if (http) http.status = status
  if (http && error !== undefined) http.cutShort = isCancelled ? 'cancelled' : error === ABORTED ? 'closed' : 'failed'
  const result = { status: status as number }
  if (failure && status && call.hasId && settings.capture.result) call.result = result
  endExchange(call, failure !== undefined, failure ?? result)
}
