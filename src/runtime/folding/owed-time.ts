// The time of calls that are only counted lies within their callers'. It is estimated every few milliseconds, and then
// taken off the next calls of the caller to end, so that no time counts twice.
import type { Call } from '../call'
import { current } from '../context'
import type { Untimed } from '../sampling/counter'
import { Level, type Site } from '../site'
import { noteUntimed } from '../statistics/live'

/** A caller keeps some of its time, whatever the estimates say. */
const MOST_TAKEN = 0.9
/** More than a few estimates' worth was never there. */
const MOST_CARRIED_MS = 30
/** A caller that is this quick is not worth the arithmetic. */
const SMALLEST_PAYMENT_MS = 0.05

export interface Share {
  calls: number
  ms: number
}

/** For each caller, what it owes each function. */
const debts = new WeakMap<Site, Map<Site, Share>>()

/** Gives the calls without their own time, if a caller now owes that. */
export function owe(site: Site, untimed: Untimed): Untimed {
  let caller = current.running
  while (caller?.site.level === Level.Counted) caller = caller.caller
  if (caller === undefined) return untimed
  const owed = debts.get(caller.site) ?? new Map<Site, Share>()
  const { calls = 0, ms = 0 } = owed.get(site) ?? {}
  debts.set(caller.site, owed.set(site, { calls: calls + untimed.calls, ms: ms + untimed.selfMs }))
  return { ...untimed, selfMs: 0, busyMs: 0 }
}

/** `onPaid` is told what each function got. */
export function payFrom(call: Call, onPaid: (site: Site, share: Share) => void): void {
  const owed = debts.get(call.site)
  if (owed === undefined) return
  let owedMs = 0
  for (const { ms } of owed.values()) owedMs += ms
  const paidMs = Math.min(owedMs, MOST_TAKEN * (call.busyMs ?? call.selfMs))
  const carriedMs = paidMs < SMALLEST_PAYMENT_MS ? 0 : Math.min(owedMs - paidMs, MOST_CARRIED_MS)
  call.heldMs -= paidMs
  call.childMs += paidMs
  for (const [site, share] of owed) {
    const part = share.ms / owedMs || 0
    const ms = part * paidMs
    const times = { ms: 0, totalMs: 0, selfMs: ms, busyMs: ms, from: call.startedAt, to: call.startedAt + call.ms }
    if (site.statistics) noteUntimed(site.statistics, { calls: 0, errors: 0, ...times }, false)
    onPaid(site, { calls: share.calls, ms })
    share.calls = 0
    share.ms = part * carriedMs
  }
  if (carriedMs === 0) debts.delete(call.site)
}
