// Keeps the cost of tracing within a share of one core. It pauses sampling first, and then steps the costliest functions
// down, and later up again.
import { say } from '../../platform/messages'
import { LEVEL_NAMES, Level, type Site } from '../site'
import { liveStatistics } from '../statistics/live'
import type { HeadSampler } from './head-sampler'
import type { Throttle } from './throttle'

export const WINDOW_MS = 200
/** The tracer times its own work on one call in this many. */
const CALLS_PER_READING = 16
const MIN_READINGS = 3
const FIRST_REST_MS = 1000
const LONGEST_REST_MS = 300_000
const MS_BETWEEN_REPORTS = 60_000
const FEWEST_HOT_CALLS = 64
const TINY_MS = 0.05
const FAR_OVER = 4
// A longer reading is a pause, such as a garbage collection, and does not stand for the calls between readings.
const LONGEST_TYPICAL_READING_MS = 0.5
/** Readings miss garbage collection and what V8 can no longer optimise, so they may find only this much of the budget. */
const METERED_SHARE = 0.5
/** They also miss a sampled request's own record, and the compiling of code that runs seldom. */
const METERED_SHARE_OF_SAMPLING = 0.25
/** What it costs to time a call among counted ones, to see that a call is not sampled, and to time or record an exchange. */
const COST_MS = { timing: 0.002, look: 0.00005, timedExchange: 0.007, recordedExchange: 0.05 }
/** Sampling gets this much of the budget, even if timing requests and statements takes all of it. */
const LEAST_FOR_SAMPLING = 0.2
const LONGEST_PAUSE_MS = 10_000

interface Surroundings {
  head: HeadSampler
  throttle: Throttle
  countsUnsampled: boolean
  holdsExchanges: boolean
  clock(): number
  random(): number
  /** Brings each site's `calls` up to date. */
  settleCounts(): void
}

interface History {
  /** What a call cost at each limit that the function has had to leave, the latest last. */
  steps: { limit: Level; callMs: number }[]
  restMs: number
  /** When it was last looked at, and its count then. */
  since: number
  calls: number
  raisedAt: number
}

interface Cost {
  ms: number
  readings: number
  /** What the longest reading added to `ms`. */
  longestMs: number
}

/** The longest reading counts as an average one, so that a single pause is not held against a function. */
function estimate({ ms, readings, longestMs }: Cost): number {
  return readings < MIN_READINGS ? ms : ((ms - longestMs) * readings) / (readings - 1)
}

/** It is only timed, and that costs about as much as it does itself. */
function isHotAndTiny(site: Site): boolean {
  if (site.level !== Level.Timed || site.statistics === undefined || !site.traits.isFunction) return false
  const { calls, selfMs } = liveStatistics().of(site.id)
  return calls >= FEWEST_HOT_CALLS && selfMs < TINY_MS * calls
}

export class Budget {
  /** Since the last review: looks at calls that were not sampled, exchanges, and writes that belong to no one call. */
  looks = 0
  timedExchanges = 0
  recordedExchanges = 0
  writingMs = 0
  /** How often a function that has stepped down to counts may have a call timed. */
  msBetweenTimings = 10
  readonly #allowed: number
  readonly #costs = new Map<Site, Cost>()
  readonly #histories = new Map<Site, History>()
  #callsToSkip = CALLS_PER_READING
  #windowStart: number
  #spentMs = 0
  #samplingDebtMs = 0
  #reportedAt = -Infinity
  #hasNews = false
  /** A moment ago, tracing used up a window's share early. */
  #rushEndsAt = 0

  constructor(
    private readonly share: number,
    private readonly around: Surroundings,
  ) {
    // Where sampling can pause, a function steps down only if one tree costs too much.
    this.#allowed = METERED_SHARE * share * (around.countsUnsampled ? FAR_OVER : 1)
    this.#windowStart = around.clock()
  }

  /** Whether to time the tracer's work on this call. The gaps vary, so that a loop cannot stay in step with them. */
  wantsReading({ level, traits }: Site): boolean {
    const isFixedCost = level === Level.Counted || (this.around.countsUnsampled && !traits.isFunction)
    if (isFixedCost || this.#callsToSkip-- > 0) return false
    this.#callsToSkip = Math.floor(this.around.random() * (2 * CALLS_PER_READING - 1))
    return true
  }

  addReading(site: Site, ms: number): void {
    const time = this.around.clock()
    const cost = this.#costs.get(site) ?? { ms: 0, readings: 0, longestMs: 0 }
    const standsForMs = ms + Math.min(ms, LONGEST_TYPICAL_READING_MS) * (CALLS_PER_READING - 1)
    cost.ms += standsForMs
    cost.longestMs = Math.max(cost.longestMs, standsForMs)
    cost.readings++
    this.#costs.set(site, cost)
    this.#spentMs += standsForMs
    // While V8 warms a hot loop up, timed calls teach it to optimise for them, and that lasts. These lose no records.
    if (time < this.#rushEndsAt && cost.readings >= MIN_READINGS && isHotAndTiny(site))
      this.#stepDown(site, cost, true, time)
    // A busy loop lets no timer run.
    if (time - this.#windowStart >= WINDOW_MS || this.#spentMs > this.#allowed * WINDOW_MS) this.review()
  }

  review(): void {
    const allowed = this.#allowed
    const time = this.around.clock()
    const elapsed = time - this.#windowStart
    const costliest = [...this.#costs]
      .map(([site, cost]) => ({ site, cost, ms: estimate(cost) }))
      .sort((a, b) => b.ms - a.ms)
    const spent = costliest.reduce((sum, { ms }) => sum + ms, this.writingMs)
    const known = costliest.filter(({ cost }) => cost.readings >= MIN_READINGS)
    // A short burst is held against a whole window, and ends it early once it is known who is to blame.
    this.#spentMs = known.reduce((sum, { ms }) => sum + ms, 0)
    if (elapsed < WINDOW_MS && this.#spentMs < allowed * WINDOW_MS) return
    let excess = spent - allowed * Math.max(elapsed, WINDOW_MS)
    if (elapsed < WINDOW_MS || spent > FAR_OVER * allowed * elapsed) this.#rushEndsAt = time + FIRST_REST_MS
    if (this.around.countsUnsampled) this.#payForSampling(spent, elapsed)
    this.#windowStart = time
    this.#spentMs = this.writingMs = this.looks = this.timedExchanges = this.recordedExchanges = 0
    this.#costs.clear()
    this.around.settleCounts()
    for (const { site, cost, ms } of known) {
      if (excess <= 0 || site.level <= this.#floorOf(site)) continue
      this.#stepDown(site, cost, ms > FAR_OVER * allowed * elapsed, time)
      excess -= ms
    }
    const counted = [...this.#histories.keys()].filter(({ level }) => level === Level.Counted)
    this.msBetweenTimings = Math.max(5, (4 * counted.length * COST_MS.timing) / allowed)
    if (spent < (allowed * elapsed) / 2) this.#stepUpWithin(allowed / 2 - spent / elapsed, time)
    this.#report(time)
  }

  /** No tree is sampled until what has been spent is made up for. */
  #payForSampling(spentMs: number, elapsedMs: number): void {
    const budgetMs = this.share * elapsedMs
    const leftMs = Math.max(LEAST_FOR_SAMPLING * budgetMs, budgetMs - COST_MS.timedExchange * this.timedExchanges)
    const unmeteredMs = COST_MS.look * this.looks + COST_MS.recordedExchange * this.recordedExchanges
    const debtMs = this.#samplingDebtMs + spentMs + unmeteredMs - METERED_SHARE_OF_SAMPLING * leftMs
    const mostDebtMs = METERED_SHARE_OF_SAMPLING * this.share * LONGEST_PAUSE_MS
    this.#samplingDebtMs = Math.min(mostDebtMs, Math.max(0, debtMs))
    this.around.head.isPaused = debtMs > 0
    if (debtMs > mostDebtMs) this.around.head.abandonTrees()
  }

  /** A request brings the context of all beneath it, so each has to be seen. */
  #floorOf({ traits }: Site): Level {
    if (traits.isFunction) return Level.Counted
    return traits.isIncoming && this.around.holdsExchanges ? Level.WithArguments : Level.Timed
  }

  #limitOf(site: Site): Level {
    return this.around.throttle.limitsOf(site).budget
  }

  #setLimit(site: Site, limit: Level): void {
    this.around.throttle.limit(site, 'budget', limit)
    this.#hasNews = true
  }

  #stepDown(site: Site, cost: Cost, isFarOver: boolean, time: number): void {
    const known = this.#histories.get(site)
    const history = known ?? { steps: [], restMs: FIRST_REST_MS, since: 0, calls: 0, raisedAt: -Infinity }
    // One that comes in bursts would otherwise go up and down with each.
    if (time - history.raisedAt < 5 * history.restMs) history.restMs = Math.min(2 * history.restMs, LONGEST_REST_MS)
    history.steps.push({ limit: this.#limitOf(site), callMs: estimate(cost) / (cost.readings * CALLS_PER_READING) })
    this.#histories.set(site, Object.assign(history, { since: time, calls: site.calls, raisedAt: -Infinity }))
    const nextStep = [Level.Recorded, Level.Timed].find((level) => level < site.level && !isFarOver) ?? Level.Counted
    this.#setLimit(site, Math.max(this.#floorOf(site), nextStep))
  }

  /** The count is exact at every level, so what a step up would cost is known beforehand. */
  #stepUpWithin(spareShare: number, time: number): void {
    let spare = spareShare
    for (const [site, history] of this.#histories) {
      const step = history.steps.at(-1)
      if (!step || time - history.since < history.restMs) continue
      const share = (step.callMs * (site.calls - history.calls)) / (time - history.since)
      Object.assign(history, { since: time, calls: site.calls })
      if (share > spare) continue
      spare -= share
      history.steps.pop()
      history.raisedAt = time
      this.#setLimit(site, step.limit)
    }
  }

  #report(time: number): void {
    if (!this.#hasNews || time - this.#reportedAt < MS_BETWEEN_REPORTS) return
    this.#hasNews = false
    this.#reportedAt = time
    const [first, ...others] = [...this.#histories.keys()].filter((site) => this.#limitOf(site) < Level.WithResults)
    const percent = `${Number((100 * this.share).toPrecision(6))}% of a core`
    const more = others.length > 0 ? `, and ${others.length} more have stepped down` : ''
    if (first)
      say(`to keep within the budget of ${percent}, ${first.id} is down to ${LEVEL_NAMES[first.ceiling]}${more}`)
    else say(`tracing is within its budget of ${percent}, and every function is traced in full again`)
  }
}
