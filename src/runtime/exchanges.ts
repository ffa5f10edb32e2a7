// Calls that are no function's: requests and statements. They begin and end when a hook says so.
import { reasonOf, sayOnce } from '../platform/messages'
import { now } from '../platform/system'
import { detach } from '../values/detach'
import { type Arguments, type Call, State } from './call'
import { begin, finish, leave } from './calls'
import { noteAnswer } from './joint-waits'
import { askForPlace } from './probes/wait-places'
import { siteFor } from './registry'
import { Decision } from './sampling/head-sampler'
import { policy } from './sampling/policy'
import { Level, type Site, type SiteDescription } from './site'
import { addWaiting } from './unfinished'

/** Sites that are named by a verb and its target, as `GET /users` and `SELECT users` are. */
export class ExchangeSites {
  readonly #byVerb = new Map<string, Map<string, Site>>()
  #count = 0

  /** Past `limit` targets, a call goes by its verb alone. The verbs must be few, or `verbs` must list those to keep. */
  constructor(
    private readonly description: Omit<SiteDescription, 'name'>,
    private readonly limit: number,
    private readonly verbs?: Set<string>,
  ) {}

  /** `target` may be empty. */
  of(verb: string, target: string): Site {
    return this.#byVerb.get(verb)?.get(target) ?? this.#add(verb, target)
  }

  #add(verb: string, target: string): Site {
    if (this.verbs?.has(verb) === false && verb !== 'OTHER') return this.of('OTHER', target)
    if (target !== '' && this.#count++ >= this.limit) return this.of(verb, '')
    // It is not on the stack, so it brings no context as functions do.
    const site = siteFor({ ...this.description, name: detach(`${verb} ${target}`.trim()), isLeaf: true })
    // A table's name may be a slice of a long statement. A route's is quickest to find as the very same string.
    const key = site.traits.isHttp ? target : detach(target)
    this.#byVerb.set(verb, (this.#byVerb.get(verb) ?? new Map()).set(key, site))
    return site
  }
}

export function beginExchange(site: Site, args: Arguments, decision = Decision.Inherit): Call | undefined {
  const call = site.level === Level.Off ? undefined : begin(site, args, false, decision)
  if (call === undefined) return undefined
  leave(call, call.startedAt)
  if (call.hasId) addWaiting(call)
  // An incoming request is charged as it arrives, since most get no call.
  const budget = site.traits.isOutgoing ? policy.budget : undefined
  if (budget && call.isRecorded) budget.recordedExchanges++
  else if (budget) budget.timedExchanges++
  if (call.state === State.Held && site.traits.isOutgoing) askForPlace(call.noted, call.ancestor)
  return call
}

/** Only the first end counts. */
export function endExchange(call: Call, threw: boolean, value: unknown): void {
  if (call.outcome !== 'pending') return
  const { ancestor } = call
  // A parent that waits as the answer comes is waiting for it.
  const line = call.hasId && ancestor?.id === call.parentId && ancestor.progress?.line
  if (line) call.noted.from ??= line
  if (call.isSampled && call.site.traits.isOutgoing) noteAnswer(call)
  finish(call, threw, value, now())
}

/** For a hook that runs within the app's or Node's own code, where an error of the tracer's must not get out. */
export function safely<A extends unknown[], R>(hook: (...args: A) => R): (...args: A) => R | undefined {
  return (...args) => {
    try {
      return hook(...args)
    } catch (error) {
      sayOnce(safely, `a request or a statement could not be traced: ${reasonOf(error)}`)
      return undefined
    }
  }
}
