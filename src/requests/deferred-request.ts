// Most requests that are not sampled end well, and nothing asks for their call meanwhile. All they need is a clock.
import type { ServerResponse } from 'node:http'
import { now } from '../platform/system'
import { Call, type Deferred, State } from '../runtime/call'
import { giveId, publish } from '../runtime/recording'
import { Decision } from '../runtime/sampling/head-sampler'
import { policy } from '../runtime/sampling/policy'
import { settings } from '../runtime/settings'
import { Level, NOBODY, type Site } from '../runtime/site'
import { noteWait } from '../runtime/statistics/live'
import { addDeferred, addWaiting, deferredCalls, removeDeferred } from '../runtime/unfinished'
import { Http } from './calls'
import { type Arrival, routedSite } from './exchange'
import { followResponse, isFinished, type Parties, schemeOf } from './responses'

export const mayDefer = ({ site, decision }: Arrival): boolean =>
  settings.countsUnsampled && decision !== Decision.Sample && site.level >= Level.Recorded && site.watch === undefined

export class DeferredRequest implements Deferred {
  made: Call | undefined = undefined
  index = -1
  readonly startedAt = now()
  #endedAt = this.startedAt
  #site: Site
  readonly #method: string
  readonly #url: string
  /** Until it has ended or has a call. It may outlive them, as a context. */
  parties: Parties | undefined

  constructor({ site, method, url }: Arrival, parties: Parties) {
    this.#site = site
    this.#method = method
    this.#url = url
    this.parties = parties
    addDeferred(this)
  }

  make(): Call {
    const { parties } = this
    const call = new Call(this.#site)
    this.made = call
    call.startedAt = call.stretchStart = this.startedAt
    if (settings.holdsExchanges) giveId(call, State.Held)
    if (parties === undefined) {
      call.outcome = 'return'
      call.ms = this.#endedAt - this.startedAt
      return call
    }
    this.#release()
    call.site.unfinishedCalls++
    call.subject = new Http(this.#method, this.#url, schemeOf(parties.socket))
    if (call.hasId) addWaiting(call)
    followResponse(call, parties)
    return call
  }

  /** Gives false if there is more to be done than to note its time. */
  endQuietly({ request, response }: Parties): boolean {
    const startedAt = this.startedAt
    this.#endedAt = now()
    const ms = this.#endedAt - startedAt
    if (ms > policy.tail.slowerThan) return false
    if (!isFinished(response) || response.statusCode >= 500) return false
    const site = routedSite(this.#site, request)
    this.#site = site
    this.#release()
    if (site.statistics !== undefined) noteWait(site.statistics, startedAt, ms)
    if (site.timers !== NOBODY) publish(this.make(), undefined, this.#endedAt)
    return true
  }

  #release(): void {
    this.parties = undefined
    removeDeferred(this)
  }
}

/** The list is short, since each check for streams empties it. */
export function findDeferred(response: ServerResponse): DeferredRequest | undefined {
  return (deferredCalls as DeferredRequest[]).find(({ parties }) => parties?.response === response)
}
