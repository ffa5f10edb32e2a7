// What a trace needs to know of the calls that it lacks: their figures for each function, and beneath each record.
import type { Call } from '../call'
import { rounded, type Unrecorded } from '../details'
import type { Site } from '../site'
import { liveStatistics } from '../statistics/live'
import type { Share } from './owed-time'

const MAX_LISTED = 5
const SHORTEST_LISTED_MS = 1
const NOTHING = { calls: 0, errors: 0, totalMs: 0, selfMs: 0, busyMs: 0 }

/** Calls without a record, by function. */
export type Shares = Map<Site, Share>

/** By id, as the statistics are. */
const recorded = new Map<string, typeof NOTHING>()

export function noteRecorded({ site, outcome, recursive, ms, selfMs, busyMs = 0, details }: Call): void {
  const sums = recorded.get(site.id) ?? { ...NOTHING }
  recorded.set(site.id, sums)
  sums.calls++
  sums.errors += Number(outcome === 'throw')
  if (details?.untimed) return
  sums.totalMs += recursive ? 0 : ms
  sums.selfMs += selfMs
  sums.busyMs += busyMs
}

/** Undefined unless folding is what left its calls out. */
export function unrecordedOf({ id }: Site): Unrecorded | undefined {
  const sums = recorded.get(id)
  if (!sums) return undefined
  const all = liveStatistics().of(id)
  const rest = (key: keyof typeof NOTHING): number => rounded(Math.max(0, all[key] - sums[key]))
  const times = { totalMs: rest('totalMs'), selfMs: rest('selfMs'), busyMs: rest('busyMs') }
  return { calls: rest('calls'), errors: rest('errors'), ...times, maxMs: rounded(all.maxMs) }
}

export function addShare(shares: Shares | undefined, site: Site, calls: number, ms: number): void {
  const share = shares?.get(site) ?? { calls: 0, ms: 0 }
  share.calls += calls
  share.ms += ms
  shares?.set(site, share)
}

/** A reader could not work out its self time, since some of its children have no record. */
export function noteWhatIsBeneath(call: Call, shares: Shares | undefined): void {
  if (!shares?.size && call.args !== undefined) return
  call.noted.selfMs = rounded(call.selfMs)
  const listed = [...(shares ?? [])]
    .filter(([, { ms }]) => ms >= SHORTEST_LISTED_MS)
    .sort(([, a], [, b]) => b.ms - a.ms)
    .slice(0, MAX_LISTED)
  if (listed.length > 0)
    call.noted.folded = listed.map(([{ id }, { calls, ms }]) => ({ id, calls, busyMs: rounded(ms) }))
}
