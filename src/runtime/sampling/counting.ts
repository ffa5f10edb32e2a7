// Most calls of a site that has a counter only count down, in line. This decides on the one that ends the countdown.
import type { Call } from '../call'
import { activeCall, current, deferredContext, isMuted, muted } from '../context'
import { canWait } from '../kinds'
import { Level, type Site } from '../site'
import { noteUntimed } from '../statistics/live'
import type { Countdown, Counter } from './counter'
import { Decision } from './head-sampler'
import { policy } from './policy'

/** How often a function has a call timed: one that is only counted since it is not sampled, and one that is too hot. */
const MS_BETWEEN_TIMINGS = { unsampled: 1000, hot: 10 }

export const countedSites = new Set<Site>()
/** The counters that skip calls only while no sampled tree is open, and whether the root after those is to be sampled. */
const skipping = new Map<Counter, boolean>()

export function stopSkipping(): void {
  if (skipping.size === 0) return
  for (const counter of skipping.keys()) counter.stopSkipping()
  skipping.clear()
}

function isOnStack(site: Site): boolean {
  let call = site.unfinishedCalls > 0 ? current.running : undefined
  while (call !== undefined && call.site !== site) call = call.caller
  return call !== undefined
}

/** Hands the calls that have passed to the statistics. */
export function settleCount(site: Site): void {
  const untimed = site.counter?.take(site.asynchronous, isOnStack(site))
  if (untimed === undefined) return
  site.calls += untimed.calls
  if (site.statistics) noteUntimed(site.statistics, policy.folding?.onCount(site, untimed) ?? untimed, canWait(site))
  for (const subscriber of site.timers) muted(() => subscriber.count?.(site, untimed))
}

export function settleCounts(): void {
  countedSites.forEach(settleCount)
}

/** For each timed call of a site that has a counter. One that was followed from midway has been counted, but not its end. */
export function countTimed(counter: Counter, call: Call): void {
  if (call.details?.untimed !== true) counter.noteTimed(call)
  else if (call.outcome === 'throw') counter.errors++
}

/** The commonest look of all, which must not make the request's call. */
const isBeneathDeferred = (): boolean => current.running === undefined && (deferredContext()?.index ?? -1) >= 0

function decideUnsampled(site: Site, counter: Counter, countdown: Countdown): Decision {
  const { head, budget } = policy
  const { hasOpenTrees } = head
  let above: Call | undefined
  let isRoot = false
  if (!isBeneathDeferred()) {
    above = activeCall()
    while (above?.isInTree === false) above = above.ancestor
    // A function that nobody records is in no tree.
    isRoot = site.level >= Level.Folded && (above === undefined || head.hasLapsed(above))
  }
  if (!isRoot && hasOpenTrees && above?.isSampled && site.level >= Level.Folded) return Decision.Inherit
  if (budget) budget.looks++
  const isSampled = isRoot && head.decideRoot(!hasOpenTrees && skipping.get(counter)) === Decision.Sample
  const isTimed = counter.picks(MS_BETWEEN_TIMINGS.unsampled)
  if (!hasOpenTrees) skipping.set(counter, counter.skip(countdown, isRoot ? head.rootsToSkip() : Infinity))
  return isSampled ? Decision.Sample : isTimed ? Decision.Time : Decision.Count
}

export function decideCounted(site: Site, counter: Counter, countdown: Countdown): Decision {
  counter.stopSkipping()
  countdown.left = 0
  if (current.muted > 0 || (!isBeneathDeferred() && isMuted())) return Decision.Count
  let decision: Decision
  if (site.level > Level.Counted) decision = decideUnsampled(site, counter, countdown)
  else {
    settleCount(site)
    decision = counter.picks(policy.budget?.msBetweenTimings ?? MS_BETWEEN_TIMINGS.hot) ? Decision.Time : Decision.Count
    counter.skip(countdown)
  }
  if (decision === Decision.Count) counter.countOne()
  return decision
}
