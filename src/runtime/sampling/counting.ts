// Most calls of a site that has a counter only count down, in line. This decides on the one that ends the countdown.
import { now } from '../../platform/system'
import { activeCall, current, deferredContext, isMuted, muted } from '../context'
import { Level, type Site } from '../site'
import { canWait } from '../statistics/costs'
import { noteUntimed } from '../statistics/live'
import type { Countdown, Counter } from './counter'
import { Decision } from './head-sampler'
import { policy } from './policy'

/** Besides the sampled calls, one is timed now and then, so that every function has an estimate. */
const MS_BETWEEN_TIMINGS = 1000
const [SHORTEST_REST, LONGEST_REST] = [16, 2 ** 22]

export const countedSites = new Set<Site>()
/** The counters that skip calls only because no sampled tree is open. */
const skipping: Counter[] = []

export function stopSkipping(): void {
  for (let counter = skipping.pop(); counter !== undefined; counter = skipping.pop()) {
    counter.isResting = false
    counter.wake()
  }
}

/** Hands the calls that have passed to the statistics. */
export function settleCount(site: Site): void {
  const untimed = site.counter?.take(site.asynchronous, site.unfinishedCalls > 0)
  if (untimed === undefined) return
  site.calls += untimed.calls
  if (site.statistics) noteUntimed(site.statistics, policy.folding?.onCount(site, untimed) ?? untimed, canWait(site))
  for (const subscriber of site.timers) muted(() => subscriber.count?.(site, untimed))
}

export function settleCounts(): void {
  countedSites.forEach(settleCount)
}

export function countError(site: Site): void {
  if (site.level !== Level.Off && site.counter) site.counter.errors++
}

function skipAhead(site: Site, counter: Counter, countdown: Countdown, isRoot: boolean): void {
  const untilSample = isRoot ? policy.head.rootsToSkip() : Infinity
  const untilTiming = Math.min(LONGEST_REST, Math.max(SHORTEST_REST, site.calls))
  counter.endsInDraw = untilSample <= untilTiming
  counter.restFor(countdown, Math.min(untilSample, untilTiming))
  if (!counter.isResting) skipping.push(counter)
  counter.isResting = true
}

/** The commonest look of all, which must not make the request's call. */
const isBeneathDeferred = (): boolean =>
  current.muted === 0 && current.running === undefined && (deferredContext()?.index ?? -1) >= 0

export function decideCounted(site: Site, counter: Counter, countdown: Countdown): Decision {
  const { head, budget } = policy
  if (site.level === Level.Counted) {
    settleCount(site)
    counter.grant(countdown, budget?.msBetweenTimings ?? 10)
    return Decision.Time
  }
  const { endsInDraw } = counter
  const { hasOpenTrees } = head
  counter.wake()
  countdown.left = 0
  if (hasOpenTrees && isBeneathDeferred()) {
    counter.passed++
    if (budget) budget.looks++
    return Decision.Count
  }
  if (isMuted()) return Decision.Count
  let above = activeCall()
  while (above !== undefined && !above.isInTree) above = above.ancestor
  // A function that nobody records is in no tree, and is timed at the same rate.
  const isRoot = above === undefined || site.level < Level.Folded || head.hasLapsed(above)
  if (!isRoot && hasOpenTrees && above?.isSampled) return Decision.Inherit
  if (budget) budget.looks++
  const decision = isRoot ? head.decideRoot(endsInDraw) : Decision.Time
  const isDue = !hasOpenTrees && now() - counter.timedAt > MS_BETWEEN_TIMINGS && !above?.isSampled
  if (!hasOpenTrees) skipAhead(site, counter, countdown, isRoot)
  if (decision === Decision.Sample || isDue) {
    counter.timedAt = now()
    return decision
  }
  counter.passed++
  return Decision.Count
}
