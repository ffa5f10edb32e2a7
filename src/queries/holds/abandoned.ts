// Which holds their request or job has left behind.
import { now, toEpoch } from '../../platform/system'
import { type Call, nearestUnfinished } from '../../runtime/call'
import type { EventRecord } from '../../runtime/event-record'
import { eventAt, remembered } from '../../runtime/events'
import type { HeldEvent } from '../../runtime/held-event'
import { unfinishedCalls } from '../../runtime/unfinished'
import { type Hold, ownerOf } from './hold'

/** How long a commit or a release may take to come. Where functions have no calls, work that goes on cannot be seen. */
export const GRACE_MS = { traced: 1000, untraced: 30_000 }

const endOf = (call: Call | undefined): number => (call ? call.startedAt + call.ms : 0)
const leftAt = ({ owner, taker, latest, usedAt }: Hold): number =>
  Math.max(usedAt, endOf(owner), endOf(taker), endOf(latest))

function lineageOf({ taker, owner }: Hold): Call[] {
  const calls: Call[] = []
  for (let call: Call | undefined = taker; call && call !== owner; call = call.ancestor) calls.unshift(call)
  return [owner, ...calls]
}

/** Gives the test of whether work goes on that a hold's request or job has started. */
function unfinishedWork(): (hold: Hold) => boolean {
  const owners = new Set(unfinishedCalls().map(ownerOf))
  // A timer's callback has no ancestor if the call that set it has ended.
  const starters = new Set([...owners].map(({ parentId }) => parentId))
  return (hold) => owners.has(hold.owner) || lineageOf(hold).some(({ id }) => starters.has(id))
}

function isIdle(hold: Hold, isFinal: boolean): boolean {
  const { owner, taker, latest } = hold
  if (hold.isKept || [owner, taker, latest].some(nearestUnfinished)) return false
  const isTraced = owner.isSampled && taker.site.traits.isFunction
  return isFinal || now() - leftAt(hold) >= (isTraced ? GRACE_MS.traced : GRACE_MS.untraced)
}

/** Set-up code ends and keeps its connection too. A job differs in that it runs again, once start-up is over, or fails. */
function isOfSetUp(hold: Hold, idle: Hold[]): boolean {
  const { what, owner, taker, line, since } = hold
  if (hold.isOfRequest) return false
  if (remembered.listen && toEpoch(since) < remembered.listen.start) return true
  if (what === 'transaction') return false
  const isAnotherRun = (other: Hold): boolean =>
    other.owner !== owner && other.owner.site === owner.site && other.taker.site === taker.site && other.line === line
  return owner.outcome !== 'throw' && !idle.some(isAnotherRun)
}

/** `isFinal` says that no more code will run, so that nothing is worth waiting for. */
export function abandonedAmong(holds: Hold[], isFinal: boolean): Hold[] {
  const idle = holds.filter((hold) => isIdle(hold, isFinal))
  if (idle.length === 0) return idle
  const goesOn = unfinishedWork()
  return idle.filter((hold) => !goesOn(hold) && !isOfSetUp(hold, idle))
}

function placeOf({ taker: { site }, line, waitedAt }: Hold): string | undefined {
  return waitedAt?.place ?? (line && site.traits.isFunction ? `${site.module}:${line}` : undefined)
}

const MAX_PATH = 40

export function eventOf(hold: Hold): HeldEvent {
  const { what, id, owner, taker } = hold
  const lineage = lineageOf(hold)
  return {
    event: 'held',
    what,
    heldId: id,
    ms: Math.round(now() - leftAt(hold)),
    path: lineage.map(({ site }) => site.id).toSpliced(1, lineage.length - MAX_PATH),
    place: placeOf(hold),
    call: taker.isRecorded ? taker.id : undefined,
    route: hold.isOfRequest ? owner.site.name : undefined,
    failed: owner.outcome === 'throw' || taker.outcome === 'throw' || undefined,
    released: hold.isReleased || undefined,
  }
}

export const recordOf = (hold: Hold): EventRecord => eventAt(eventOf(hold), hold.since)
