// The calls of a folded function that are recorded all the same.
import type { Call } from '../call'
import { allSites } from '../registry'
import type { Site } from '../site'

/** A program may throw millions of times on purpose. Past this many in all, each function has only its first few kept. */
const MOST_ERRORS = 10_000
const FIRST_FEW = 10
const SLOW_MS = 50

export class Exceptions {
  readonly #bySite = new WeakMap<Site, { errors: number; slow: number; slowestMs: number }>()
  #errors = 0

  takesError(site: Site): boolean {
    return this.#of(site).errors++ < FIRST_FEW || this.#errors++ < MOST_ERRORS
  }

  takes(call: Call): boolean {
    if (call.outcome === 'throw' || call.details?.caught) return this.takesError(call.site)
    if (call.ms < SLOW_MS) return false
    const kept = this.#of(call.site)
    if (kept.slow++ >= FIRST_FEW && call.ms < 2 * kept.slowestMs) return false
    kept.slowestMs = Math.max(kept.slowestMs, call.ms)
    return true
  }

  /** Keeps only this part of what has been counted. */
  forgiveAllBut(part: number): void {
    this.#errors = part * Math.min(this.#errors, MOST_ERRORS)
    for (const kept of allSites().flatMap((site) => this.#bySite.get(site) ?? []))
      kept.slow = part * Math.min(kept.slow, FIRST_FEW)
  }

  #of(site: Site): { errors: number; slow: number; slowestMs: number } {
    const kept = this.#bySite.get(site) ?? { errors: 0, slow: 0, slowestMs: 0 }
    this.#bySite.set(site, kept)
    return kept
  }
}
