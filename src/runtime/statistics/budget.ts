// Keeps the cost of tracing within a share of one core, by stepping the costliest functions down and later up again.

import { say } from '../../platform/messages'
import { now } from '../../platform/system'
import { drawing, shutWindow } from '../drawing'
import { setCeiling } from '../registry'
import { draws } from '../sampling'
import { repeatEvery } from '../scheduling'
import { settings } from '../settings'
import { LEVEL_NAMES, Level, type Site } from '../site'
import { Counter } from './counter'
import { countedSites, settleCounts } from './counting'
import { liveStatistics } from './live'
import { CALLS_PER_SAMPLE, meter } from './meter'

const WINDOW_MS = 200
const FIRST_REST_MS = 1000
const LONGEST_REST_MS = 300_000
const MS_BETWEEN_REPORTS = 60_000
const MIN_SAMPLES = 3
const FEWEST_HOT_CALLS = 64
const TINY_MS = 0.05
const FAR_OVER = 4
// A longer sample is a pause, such as a garbage collection, and does not stand for the calls between samples.
const LONGEST_TYPICAL_SAMPLE_MS = 0.5
/** The meter misses garbage collection and what V8 can no longer optimise, so it may find only this much of the budget. */
const METERED_SHARE = 0.5
/** It also misses a drawn request's own record, and the compiling of code that runs seldom. */
const METERED_SHARE_OF_DRAWS = 0.25
/** What one timed call among counted ones costs, with cold caches. */
const SAMPLE_MS = 0.002
/** What it costs to see that a call is not drawn. */
const LOOK_MS = 0.00005
/** What it costs to time a request that is not drawn. */
const REQUEST_MS = 0.007
/** Draws get this much of the budget, even if timing the requests takes all of it. */
const LEAST_FOR_DRAWS = 0.2
const LONGEST_PAUSE_MS = 10_000

interface History {
  /** What a call cost at each ceiling that the function has had to leave, the latest last. */
  steps: { ceiling: Level; callMs: number }[]
  restMs: number
  /** When it was last looked at, and its count then. */
  since: number
  calls: number
  raisedAt: number
}

interface Cost {
  ms: number
  samples: number
  /** What the longest sample added to `ms`. */
  longestMs: number
}

/** The longest sample counts as an average one, so that a single pause is not held against a function. */
function estimate({ ms, samples, longestMs }: Cost): number {
  return samples < MIN_SAMPLES ? ms : ((ms - longestMs) * samples) / (samples - 1)
}

/** A request brings the context of all beneath it, so each has to be seen. */
function floorOf({ traits }: Site): Level {
  if (traits.isFunction) return Level.Counted
  return traits.isIncoming && settings.holdsRequests ? Level.WithArguments : Level.Timed
}

/** It is only timed, and that costs about as much as it does itself. */
function isHotAndTiny(site: Site): boolean {
  if (site.level !== Level.Timed || site.statistics === undefined || !site.traits.isFunction) return false
  const { calls, selfMs } = liveStatistics().of(site.id)
  return calls >= FEWEST_HOT_CALLS && selfMs < TINY_MS * calls
}

/** Gives the function to tell of what has been spent. No tree is drawn until that has been made up for. */
function drawsWithin(budget: number): (spentMs: number, elapsedMs: number) => void {
  const mostDebtMs = METERED_SHARE_OF_DRAWS * budget * LONGEST_PAUSE_MS
  let debtMs = 0
  return (spentMs, elapsedMs) => {
    const budgetMs = budget * elapsedMs
    const leftMs = Math.max(LEAST_FOR_DRAWS * budgetMs, budgetMs - REQUEST_MS * drawing.requests)
    debtMs = Math.max(0, debtMs + spentMs + LOOK_MS * drawing.looks - METERED_SHARE_OF_DRAWS * leftMs)
    drawing.looks = drawing.requests = 0
    draws.isPaused = debtMs > 0
    if (debtMs <= mostDebtMs) return
    debtMs = mostDebtMs
    shutWindow()
  }
}

export function keepWithinBudget(budget: number): void {
  // Where calls are drawn, drawing fewer comes first, and a function steps down only if one tree costs too much.
  const allowed = METERED_SHARE * budget * (drawing.isOn ? FAR_OVER : 1)
  const payForDraws = drawsWithin(budget)
  const costs = new Map<Site, Cost>()
  const histories = new Map<Site, History>()
  let windowStart = now()
  let spentMs = 0
  let reportedAt = -Infinity
  let hasNews = false
  /** A moment ago, tracing used up a window's share early. */
  let rushEndsAt = 0

  function stepDown(site: Site, callMs: number, isFarOver: boolean, time: number): void {
    const known = histories.get(site)
    const history = known ?? { steps: [], restMs: FIRST_REST_MS, since: 0, calls: 0, raisedAt: -Infinity }
    // One that comes in bursts would otherwise go up and down with each.
    if (time - history.raisedAt < 5 * history.restMs) history.restMs = Math.min(2 * history.restMs, LONGEST_REST_MS)
    history.steps.push({ ceiling: site.ceiling, callMs })
    histories.set(site, Object.assign(history, { since: time, calls: site.calls, raisedAt: -Infinity }))
    setCeiling(site, isFarOver ? floorOf(site) : Math.max(floorOf(site), Math.min(site.level - 1, Level.Recorded)))
    hasNews = true
  }

  /** The count is exact at every level, so what a step up would cost is known beforehand. */
  function stepUpWithin(spareShare: number, time: number): void {
    let spare = spareShare
    for (const [site, history] of histories) {
      const step = history.steps.at(-1)
      if (!step || time - history.since < history.restMs) continue
      const share = (step.callMs * (site.calls - history.calls)) / (time - history.since)
      Object.assign(history, { since: time, calls: site.calls })
      if (share > spare) continue
      spare -= share
      history.steps.pop()
      history.raisedAt = time
      setCeiling(site, step.ceiling)
      hasNews = true
    }
  }

  function report(time: number): void {
    if (!hasNews || time - reportedAt < MS_BETWEEN_REPORTS) return
    hasNews = false
    reportedAt = time
    const [first, ...others] = [...histories.keys()].filter(({ ceiling }) => ceiling < Level.WithResults)
    const percent = `${Number((100 * budget).toPrecision(6))}% of a core`
    const more = others.length > 0 ? `, and ${others.length} more have stepped down` : ''
    if (first)
      say(`to keep within the budget of ${percent}, ${first.id} is down to ${LEVEL_NAMES[first.ceiling]}${more}`)
    else say(`tracing is within its budget of ${percent}, and every function is traced in full again`)
  }

  function review(time: number): void {
    const elapsed = time - windowStart
    const costliest = [...costs]
      .map(([site, cost]) => ({ site, samples: cost.samples, ms: estimate(cost) }))
      .sort((a, b) => b.ms - a.ms)
    const spent = costliest.reduce((sum, { ms }) => sum + ms, meter.writingMs)
    // A short burst is held against a whole window, and ends it early once it is known who is to blame.
    spentMs = costliest.reduce((sum, { ms, samples }) => sum + (samples < MIN_SAMPLES ? 0 : ms), 0)
    if (elapsed < WINDOW_MS && spentMs < allowed * WINDOW_MS) return
    let excess = spent - allowed * Math.max(elapsed, WINDOW_MS)
    if (elapsed < WINDOW_MS || spent > FAR_OVER * allowed * elapsed) rushEndsAt = time + FIRST_REST_MS
    if (drawing.isOn) payForDraws(spent, elapsed)
    windowStart = time
    spentMs = meter.writingMs = 0
    costs.clear()
    settleCounts()
    for (const { site, ms, samples } of costliest) {
      if (excess <= 0) break
      if (samples < MIN_SAMPLES || site.level <= floorOf(site)) continue
      stepDown(site, ms / (samples * CALLS_PER_SAMPLE), ms > FAR_OVER * allowed * elapsed, time)
      excess -= ms
    }
    Counter.gapMs = Math.max(
      5,
      (4 * [...countedSites].filter(({ awaitsDraw }) => !awaitsDraw).length * SAMPLE_MS) / allowed,
    )
    if (spent < (allowed * elapsed) / 2) stepUpWithin(allowed / 2 - spent / elapsed, time)
    report(time)
  }

  meter.onSample = (site, ms, time) => {
    const cost = costs.get(site) ?? { ms: 0, samples: 0, longestMs: 0 }
    const standsForMs = ms + Math.min(ms, LONGEST_TYPICAL_SAMPLE_MS) * (CALLS_PER_SAMPLE - 1)
    cost.ms += standsForMs
    cost.longestMs = Math.max(cost.longestMs, standsForMs)
    cost.samples++
    costs.set(site, cost)
    spentMs += standsForMs
    // While V8 warms a hot loop up, timed calls teach it to optimise for them, and that lasts. These lose no records.
    if (time < rushEndsAt && cost.samples >= MIN_SAMPLES && isHotAndTiny(site))
      stepDown(site, estimate(cost) / (cost.samples * CALLS_PER_SAMPLE), true, time)
    // A busy loop lets no timer run.
    if (time - windowStart >= WINDOW_MS || spentMs > allowed * WINDOW_MS) review(time)
  }
  repeatEvery(WINDOW_MS, () => review(now()))
}
