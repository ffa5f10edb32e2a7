// What a thread knows of its unfinished calls. It ends none of them, since a blocked thread may run on.

import { type Call, nearestUnfinished } from '../runtime/call'
import { current } from '../runtime/context'
import { recordSoFar } from '../runtime/recording'
import { allSites } from '../runtime/registry'
import { runningFrames } from '../runtime/running-calls'
import { settings } from '../runtime/settings'
import { Level } from '../runtime/site'
import { unfinishedCalls } from '../runtime/unfinished'
import { toShown } from '../traces/shown'
import { toJson } from '../values/json'
import { sleeping } from './break-in'
import type { Info, Pending, PendingCall } from './protocol'

const MAX_PENDING = 10_000
const MAX_PARENTS = 20

function parentsOf(call: Call): string[] {
  const parents: string[] = []
  for (
    let above = nearestUnfinished(call.ancestor);
    above && parents.length < MAX_PARENTS;
    above = nearestUnfinished(above.ancestor)
  ) {
    parents.push(`${(above.progress?.site ?? above.site).name} #${above.id}`)
  }
  return parents
}

export const toPendingCall = (call: Call): PendingCall => ({ ...toShown(recordSoFar(call)), parents: parentsOf(call) })

export function oldestUnfinished(): { calls: Call[]; dropped: number } {
  const calls = unfinishedCalls()
  return { calls: calls.slice(0, MAX_PENDING), dropped: Math.max(0, calls.length - MAX_PENDING) }
}

export const limits = (): Info['limits'] => ({
  sample: settings.sample,
  http: Boolean(settings.http),
  steppedDown: allSites().filter(({ ceiling, traits }) => traits.isFunction && ceiling < Level.Folded).length,
})

/** For the watchdog, which runs it on top of the blocked stack. */
export function pendingWhileBlocked(): string {
  const { calls, dropped } = oldestUnfinished()
  const running = new Set<number>()
  for (let call = current.running; call; call = call.caller) running.add(call.id)
  const rows = calls.map(toPendingCall)
  // A line at which one waited earlier is out of date.
  for (const { record } of rows) if (running.has(record.id)) delete record.at
  const pending: Pending = {
    enabled: settings.enabled,
    limits: limits(),
    calls: rows,
    dropped,
    // A pool's worker that waits for its next task is not blocked.
    stack:
      sleeping.isAsleep && running.size === 0
        ? undefined
        : runningFrames(allSites()).map(({ site: _, ...frame }) => frame),
  }
  return toJson(pending)
}
