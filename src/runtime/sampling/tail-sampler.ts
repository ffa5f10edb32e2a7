import type { Keep } from '../../config/config'
import type { Call } from '../call'
import type { Site } from '../site'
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

/** Decides which calls without a record get one after all: errors and slow calls, at a limited rate. */
export class TailSampler {
  readonly keepsErrors: boolean
  readonly slowerThan: number
  /** All functions share the second, so that the frames of one error are kept or left out together. */
  #secondStart = -Infinity
  readonly #errorsThisSecond = new Map<Site, number>()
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

  takesError(site: Site): boolean {
    if (this.throttle.isFolded(site))
      return this.#takenOf(site).errors++ < FIRST_FEW || this.#foldedErrors++ < MOST_FOLDED_ERRORS
    return this.keepsErrors && this.#isWithinRate(site)
  }

  isSlowRequest({ site, ms, details }: Call): boolean {
    return site.traits.isIncoming && ms > this.slowerThan && details?.streaming !== true
  }

  /** For a call that was held, as it ends. */
  takes(call: Call): boolean {
    const hasFailed = call.outcome === 'throw' || call.details?.caught !== undefined
    if (this.isSlowRequest(call) || (hasFailed && this.takesError(call.site))) return true
    if (hasFailed || call.ms < SLOW_FOLDED_MS || !call.isSampled) return false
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

  #isWithinRate(site: Site): boolean {
    const time = this.clock()
    if (time - this.#secondStart >= 1000) {
      this.#secondStart = time
      this.#errorsThisSecond.clear()
    }
    const count = this.#errorsThisSecond.get(site) ?? 0
    this.#errorsThisSecond.set(site, count + 1)
    return count < ERRORS_PER_SECOND
  }

  #takenOf(site: Site): Taken {
    const taken = this.#takenFolded.get(site) ?? { errors: 0, slow: 0, slowestMs: 0 }
    this.#takenFolded.set(site, taken)
    return taken
  }
}
