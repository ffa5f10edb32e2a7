// Requests as calls of the module `node:http`, so that every output and command handles them like any other.

import { HTTP_MODULE } from '../config/selector'
import { reasonOf, sayOnce } from '../platform/messages'
import { now } from '../platform/system'
import type { Call } from '../runtime/call'
import { begin, finish, leave } from '../runtime/calls'
import { CLOSED_EARLY } from '../runtime/record'
import { siteFor } from '../runtime/registry'
import { settings } from '../runtime/settings'
import { Level, type Site } from '../runtime/site'
import { addWaiting } from '../runtime/unfinished'

type Kind = 'request' | 'fetch'

export const REQUEST_PARAMETERS = ['{method,url}']
/** Past this many routes or hosts, a request goes by its method alone. */
const MAX_NAMES = { request: 2000, fetch: 200 }
const METHODS =
  /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|CONNECT|TRACE|QUERY|PROPFIND|PROPPATCH|MKCOL|COPY|MOVE|LOCK|UNLOCK|REPORT|SEARCH|PURGE)$/

class Sites {
  readonly #byMethod = new Map<string, Map<string, Site>>()
  #count = 0

  constructor(
    private readonly kind: Kind,
    private readonly isUnrouted = false,
  ) {}

  /** `target` is a route or a host, or empty. */
  of(given: string, target: string): Site {
    const known = this.#byMethod.get(given)?.get(target)
    if (known) return known
    if (given !== 'OTHER' && !METHODS.test(given)) return this.of('OTHER', target)
    if (target !== '' && this.#count++ >= MAX_NAMES[this.kind]) return this.of(given, '')
    const { kind, isUnrouted } = this
    const name = `${given} ${target}`.trim()
    const print = isUnrouted ? 0 : kind === 'request' ? 1 : 2
    // It is not on the stack, so it brings no context as functions do.
    const site = siteFor({
      module: HTTP_MODULE,
      name,
      kind,
      print,
      parameters: REQUEST_PARAMETERS,
      isLeaf: true,
      isUnrouted,
    })
    this.#byMethod.set(given, (this.#byMethod.get(given) ?? new Map()).set(target, site))
    return site
  }
}

export const sites = {
  unrouted: new Sites('request', true),
  routed: new Sites('request'),
  outgoing: new Sites('fetch'),
}

export function beginRequest(site: Site, method: string, url: string): Call | undefined {
  const call = site.level === Level.Off ? undefined : begin(site, [{ method, url }], false)
  if (call === undefined) return undefined
  leave(call, call.startedAt)
  if (call.id !== 0) addWaiting(call)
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
  const result = { status: status as number }
  if (failure && status && call.id !== 0 && settings.capture.result) call.result = result
  finish(call, failure !== undefined, failure ?? result, now())
}

/** Node would turn an error of a channel's subscriber into the app's uncaught exception. */
export function safely<A extends unknown[]>(listener: (...args: A) => void): (...args: A) => void {
  return (...args) => {
    try {
      listener(...args)
    } catch (error) {
      sayOnce(safely, `a request could not be traced: ${reasonOf(error)}`)
    }
  }
}
