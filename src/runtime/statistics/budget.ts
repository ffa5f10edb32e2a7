// Keeps the cost of tracing within a share of one core, by stepping the costliest functions down and later up again.
import { say } from '../../platform/messages'
import { now } from '../../platform/system'
import { refresh } from '../registry'
import { repeatEvery } from '../scheduling'
import { LEVEL_NAMES, Level, type Site } from '../site'
import { CALLS_PER_SAMPLE, meter } from './meter'

const WINDOW_MS = 200
const FIRST_REST_MS = 1000
const LONGEST_REST_MS = 300_000
/** A step down this soon after a step up shows that the function is still hot. */
const RELAPSE_MS = 5000
const MIN_SAMPLES = 3
// A longer sample is a pause, such as a garbage collection, and does not stand for the calls between samples.
const LONGEST_TYPICAL_SAMPLE_MS = 0.5

interface History {
  restMs: number
  changedAt: number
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

export function keepWithinBudget(budget: number): void {
  const costs = new Map<Site, Cost>()
  const histories = new Map<Site, History>()
  let windowStart = now()

  function stepDown(site: Site, time: number, share: number): void {
    const history = histories.get(site) ?? { restMs: FIRST_REST_MS, changedAt: time, raisedAt: -Infinity }
    if (time - history.raisedAt < RELAPSE_MS) history.restMs = Math.min(2 * history.restMs, LONGEST_REST_MS)
    else if (site.ceiling === Level.WithResults) history.restMs = FIRST_REST_MS
    histories.set(site, { ...history, changedAt: time, raisedAt: -Infinity })
    // Steps that would take nothing away are passed over.
    site.ceiling = Math.min(site.level - 1, Level.Recorded)
    refresh(site)
    say(
      `tracing took ${(100 * share).toFixed(1)}% of a core, over its budget of ${Number((100 * budget).toPrecision(6))}%: ${site.id} steps down to ${LEVEL_NAMES[site.ceiling]}`,
    )
  }

  function stepUp(site: Site, history: History, time: number): void {
    site.ceiling = site.ceiling === Level.Recorded ? Level.WithResults : site.ceiling + 1
    refresh(site)
    if (site.level < site.ceiling) site.ceiling = Level.WithResults
    history.changedAt = history.raisedAt = time
    say(`tracing is within its budget: ${site.id} steps up to ${LEVEL_NAMES[site.ceiling]}`)
  }

  function review(time: number): void {
    const elapsed = time - windowStart
    if (elapsed < WINDOW_MS) return
    const costliest = [...costs]
      .map(([site, cost]) => ({ site, samples: cost.samples, ms: estimate(cost) }))
      .sort((a, b) => b.ms - a.ms)
    const spent = costliest.reduce((sum, { ms }) => sum + ms, meter.writingMs)
    let excess = spent - budget * elapsed
    windowStart = time
    meter.writingMs = 0
    costs.clear()
    for (const { site, ms, samples } of costliest) {
      if (excess <= 0) break
      if (samples < MIN_SAMPLES || site.level === Level.Off) continue
      stepDown(site, time, spent / elapsed)
      excess -= ms
    }
    if (spent > (budget * elapsed) / 2) return
    for (const [site, history] of histories)
      if (site.ceiling < Level.WithResults && time - history.changedAt > history.restMs) stepUp(site, history, time)
  }

  meter.onSample = (site, ms, time) => {
    const cost = costs.get(site) ?? { ms: 0, samples: 0, longestMs: 0 }
    const standsForMs = ms + Math.min(ms, LONGEST_TYPICAL_SAMPLE_MS) * (CALLS_PER_SAMPLE - 1)
    cost.ms += standsForMs
    cost.longestMs = Math.max(cost.longestMs, standsForMs)
    cost.samples++
    costs.set(site, cost)
    // A busy loop lets no timer run.
    review(time)
  }
  repeatEvery(WINDOW_MS, () => review(now()))
}
