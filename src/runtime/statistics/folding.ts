import { say, sayOnce } from '../../platform/messages'
import { atExit } from '../exit'
import { setCeiling } from '../registry'
import { repeatEvery } from '../scheduling'
import { Level, type Site } from '../site'
import { countedSites, settleCounts } from './counting'
import { liveStatistics } from './live'
import { meter } from './meter'

const PERIOD_MS = 5000
const TINY_MS = 0.1
const NAMED = 3

const figure = (count: number): string => count.toLocaleString('en-US')

function sayWhatWasFolded(): void {
  const folded = [...liveStatistics()]
    .filter(([, each]) => each.untimedCalls > 0)
    .sort(([, a], [, b]) => b.calls - a.calls)
  if (folded.length === 0) return
  const total = folded.reduce((sum, [, { untimedCalls }]) => sum + untimedCalls, 0)
  const named = folded.slice(0, NAMED).map(([id, { calls }]) => `${id} ran ${figure(calls)} times`)
  const more = folded.length > NAMED ? `, and ${folded.length - NAMED} more ran often` : ''
  say(`${figure(total)} tiny calls were counted and not timed: ${named.join(', ')}${more}`)
}

/** `limit` is the most calls of one function to record in five seconds. */
export function foldTinyCalls(limit: number): void {
  /** Each function's count when the period began. */
  const callsBefore = new Map<Site, number>()
  const callsOf = (site: Site): number => site.calls - (callsBefore.get(site) ?? 0)

  meter.onSample = (site) => {
    if (!callsBefore.has(site)) callsBefore.set(site, 0)
    if (site.level <= Level.Counted || site.asynchronous || !site.traits.isFunction || callsOf(site) < limit) return
    const { selfMs, calls } = liveStatistics().of(site.id)
    if (selfMs > TINY_MS * calls) return
    setCeiling(site, Level.Counted)
    sayOnce(
      foldTinyCalls,
      `${site.id} makes very many tiny calls, so they are folded: counted, and not shown. A tracer.config.json turns folding off`,
    )
  }
  repeatEvery(PERIOD_MS, () => {
    settleCounts()
    for (const site of countedSites) if (callsOf(site) < limit / 2) setCeiling(site, Level.WithResults)
    for (const site of callsBefore.keys()) callsBefore.set(site, site.calls)
  })
  atExit(sayWhatWasFolded)
}
