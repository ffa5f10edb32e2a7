import type { Keep } from '../../config/config'
import { types } from '../../platform/system'
import { getPrototypeOf, isObject } from '../../values/reflection'
import type { Call } from '../call'
import type { Site } from '../site'
import type { Throttle } from './throttle'

const ERRORS_PER_SECOND = 10
/** An app may make a class for each error. Those past this many share one rate. */
const MAX_KINDS = 20
/** A program may throw millions of times on purpose. Past this many in all, a folded function has only its first few kept. */
const MOST_FOLDED_ERRORS = 10_000
const FIRST_FEW = 10
const SLOW_FOLDED_MS = 50

/** Each has a rate of its own, so that routine errors take no room from those that fail a request. */
type Occasion = 'thrown' | 'caught' | 'failed'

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
  /** All counts share the second, so that the frames of one error are kept or left out together. */
  #secondStart = -Infinity
  readonly #thisSecond = new Map<Site, Map<unknown, Record<Occasion, number>>>()
  /** Folded functions go by counts and not by the clock, so that two like runs keep the same. */
  readonly #takenFolded = new WeakMap<Site, Taken>()
  #foldedErrors = 0

  constructor(
    { errors = false, slowerThan = Infinity }: Keep,
    private readonly throttle: Throttle,
    private readonly clock: () => number,
  ) {
    this.keepsErrors = errors
    this.slowerThan = slowerThan
  }

  /** Whether to record a call that has thrown, whatever comes of it. */
  takesError(site: Site, error: unknown): boolean {
    if (this.throttle.isFolded(site) && this.#takesFoldedError(site)) return true
    return this.keepsErrors && this.#isWithinRate(site, error, 'thrown')
  }

  /** Whether to copy the variables of a call that has caught an error, in case its request fails. */
  copiesCaught(site: Site, error: unknown): boolean {
    return this.#isWithinRate(site, error, 'caught')
  }

  /** Whether to record an error whose request has failed. */
  takesFailure(site: Site, error: unknown): boolean {
    return this.#isWithinRate(site, error, 'failed')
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

  #isWithinRate(site: Site, error: unknown, occasion: Occasion): boolean {
    const time = this.clock()
    if (time - this.#secondStart >= 1000) {
      this.#secondStart = time
      this.#thisSecond.clear()
    }
    const byKind = this.#thisSecond.get(site) ?? new Map<unknown, Record<Occasion, number>>()
    const kind = byKind.size < MAX_KINDS || byKind.has(kindOf(error)) ? kindOf(error) : undefined
    const counts = byKind.get(kind) ?? { thrown: 0, caught: 0, failed: 0 }
    this.#thisSecond.set(site, byKind.set(kind, counts))
    return counts[occasion]++ < ERRORS_PER_SECOND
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
