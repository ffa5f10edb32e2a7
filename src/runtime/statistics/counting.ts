// Sites at the level `Counted`, and those that await a draw: their counts are exact, and their times come from a sample.

import { muted } from '../context'
import { isOnlyCounted } from '../drawing'
import { Level, type Site } from '../site'
import { canWait } from './costs'
import type { Countdown, Untimed } from './counter'
import { noteUntimed } from './live'

export const countedSites = new Set<Site>()

/** `passOn` may take the calls' own time out, to hand it to the statistics later. */
export const counting: { passOn?: (site: Site, untimed: Untimed) => Untimed } = {}

/** Hands the calls that have passed to the statistics. */
export function settleCount(site: Site): void {
  const untimed = site.counter?.take(site.asynchronous, site.unfinishedCalls > 0)
  if (untimed === undefined) return
  site.calls += untimed.calls
  if (site.statistics) noteUntimed(site.statistics, counting.passOn?.(site, untimed) ?? untimed, canWait(site))
  for (const subscriber of site.subscribers) muted(() => subscriber.count?.(site, untimed))
}

export function settleCounts(): void {
  countedSites.forEach(settleCount)
}

/** The countdown has run out, so the call that now starts is timed. */
export function countOn(site: Site, countdown: Countdown): void {
  settleCount(site)
  site.counter?.grant(countdown)
}

/** For a wrapper, what a probe does in line. */
export function passesUntimed(site: Site): boolean {
  const counter = site.counter as Countdown
  if (--counter.left >= 0) return true
  if (site.awaitsDraw) return isOnlyCounted(site, counter)
  countOn(site, counter)
  return false
}

export function countError(site: Site): void {
  if (site.level !== Level.Off && site.counter) site.counter.errors++
}
