import type { Keep } from '../../config/config'
import { types } from '../../platform/system'
import { getPrototypeOf, isObject } from '../../values/reflection'
import type { Call } from '../call'
import type { Site } from '../site'
import { RateLimiter } from './rate-limiter'
import type { Throttle } from './throttle'

const ERRORS_PER_SECOND = 10
/** A program may throw millions of times on purpose. Past this many in all, a folded function has only its first few kept. */
const MOST_FOLDED_ERRORS = 10_000
const FIRST_FEW = 10
const SLOW_FOLDED_MS = 50

interface Taken {
  errors: number
  slow: number
  slowestMs: number
}

const kindOf = (error: unknown): unknown =>
  isObject(error) && !types.isProxy(error) ? getPrototypeOf(error) : undefined

/** Decides which calls without a record get one after all: errors and slow calls, at a limited rate. */
export class TailSampler {
  readonly keepsErrors: boolean
  readonly slowerThan: number
  /** Routine errors have a rate of their own, so that they take no room from those that fail a request. */
  readonly #thrown: RateLimiter
  readonly #caught: RateLimiter
  readonly #failures: RateLimiter
  /** Folded functions go by counts and not by the clock, so that two like runs keep the same. */
  readonly #takenFolded = new WeakMap<Site, Taken>()
  #foldedErrors = 0

  constructor(
    { errors = false, slowerThan = Infinity }: Keep,
    private readonly throttle: Throttle,
    clock: () => number,
  ) {
    this.keepsErrors = errors
    this.slowerThan = slowerThan
    this.#thrown = new RateLimiter(ERRORS_PER_SECOND, clock)
    this.#caught = new RateLimiter(ERRORS_PER_SECOND, clock)
    this.#failures = new RateLimiter(ERRORS_PER_SECOND, clock)
  }

  /** Whether to record a call that has thrown, whatever comes of it. */
  takesError(site: Site, error: unknown): boolean {
    if (this.throttle.isFolded(site) && this.#takesFoldedError(site)) return true
    return this.keepsErrors && this.#thrown.allows(site, kindOf(error))
  }

  /** Whether to copy the variables of a call that has caught an error, in case its request fails. */
  copiesCaught(site: Site, error: unknown): boolean {
    return this.#caught.allows(site, kindOf(error))
  }

  /** Whether to record an error whose request has failed. */
  takesFailure(site: Site, error: unknown): boolean {
    return this.#failures.allows(site, kindOf(error))
  }

  isSlowRequest({ site, ms, details }: Call): boolean {
    return site.traits.isIncoming && ms > this.slowerThan && details?.streaming !== true
  }

  /** For a call with an id and no record, as it ends. */
  takes(call: Call): boolean {
    if (!call.isSampled) return this.isSlowRequest(call)
    if (call.outcome === 'throw' || call.details?.caught) return this.#takesFoldedError(call.site)
    if (call.ms < SLOW_FOLDED_MS) return false
    const taken = this.#takenOf(call.site)
    if (taken.slow++ >= FIRST_FEW && call.ms < 2 * taken.slowestMs) return false
    taken.slowestMs = Math.max(taken.slowestMs, call.ms)
    return true
  }

  /** Keeps only this part of what has been counted against the folded functions among `sites`. */
  forgiveAllBut(part: number, sites: Site[]): void {
    this.#foldedErrors = part * Math.min(this.#foldedErrors, MOST_FOLDED_ERRORS)
    for (const taken of sites.flatMap((site) => this.#takenFolded.get(site) ?? []))
      taken.slow = part * Math.min(taken.slow, FIRST_FEW)
  }

  #takesFoldedError(site: Site): boolean {
    return this.#takenOf(site).errors++ < FIRST_FEW || this.#foldedErrors++ < MOST_FOLDED_ERRORS
  }

  #takenOf(site: Site): Taken {
    const taken = this.#takenFolded.get(site) ?? { errors: 0, slow: 0, slowestMs: 0 }
    this.#takenFolded.set(site, taken)
    return taken
  }
}
