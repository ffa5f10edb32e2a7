// The holds that have not ended. They are judged only as the thread ends or is dumped, so no timer is needed, and one that
// ends late is never reported.
import { now } from '../../platform/system'
import type { Call } from '../../runtime/call'
import type { EventRecord, ExitCause } from '../../runtime/event-record'
import { announce } from '../../runtime/events'
import { safely } from '../../runtime/exchanges'
import { beforeClosing } from '../../runtime/exit'
import { abandonedAmong, eventOf, GRACE_MS, recordOf } from './abandoned'
import type { Hold } from './hold'
import { hasLapsed } from './liveness'

const MAX_HOLDS = 1000

/** In no order. A set that took each hold would make the heap grow. */
const open: Hold[] = []
/** Transactions on whose connection others have gone on. What those send says nothing of them. */
let overtaken: Hold[] = []
let sweptAt = -Infinity
let isWatchingExit = false

export function remove(hold: Hold | undefined): void {
  if (hold === undefined || hold.index < 0) return
  const last = open.pop() as Hold
  if (last !== hold) {
    last.index = hold.index
    open[last.index] = last
  }
  hold.index = -1
}

const report = (hold: Hold): void => announce(eventOf(hold), hold.since)

/** Makes room, at most once a second. */
function sweep(): void {
  if (now() - sweptAt < GRACE_MS.traced) return
  sweptAt = now()
  for (const hold of open.filter(hasLapsed)) remove(hold)
  const abandoned = new Set(abandonedAmong(overtaken, false))
  overtaken = overtaken.filter((hold) => !abandoned.has(hold))
  abandoned.forEach(report)
}

export function add(hold: Hold): Hold {
  if (!isWatchingExit) beforeClosing(reportAtExit)
  isWatchingExit = true
  if (open.length === MAX_HOLDS) sweep()
  if (open.length < MAX_HOLDS) hold.index = open.push(hold) - 1
  return hold
}

export function overtake(hold: Hold): void {
  if (hold.index < 0) return
  remove(hold)
  sweep()
  if (overtaken.length < MAX_HOLDS && !hold.isKept && !hasLapsed(hold)) overtaken.push(hold)
}

export const hasOvertaken = (): boolean => overtaken.length > 0

/** This caller has ended a transaction, so its request or job had not forgotten its own. */
export function acquit(owner: Call): void {
  const isOwn = (hold: Hold): boolean =>
    hold.owner === owner || hold.taker === owner || hold.taker.id === owner.parentId
  overtaken = overtaken.filter((hold) => !isOwn(hold))
}

/** A transaction stands for its connection too. */
function abandoned(isFinal: boolean): Hold[] {
  const live = open.filter((hold) => !hasLapsed(hold))
  const inTransaction = new Set(live.flatMap(({ what, owner }) => (what === 'transaction' ? owner : [])))
  const distinct = live.filter(({ what, owner }) => what === 'transaction' || !inTransaction.has(owner))
  return abandonedAmong([...overtaken, ...distinct], isFinal).sort((a, b) => a.id - b.id)
}

function reportAtExit(cause: ExitCause): void {
  // A thread that is blocked could not have committed.
  if (cause !== 'blocked') abandoned(cause === 'drained').forEach(report)
  for (const hold of [...open]) remove(hold)
  overtaken = []
}

/** For a dump. They stay in the ledger, since the app may yet end them. */
export const abandonedNow = safely((): EventRecord[] => abandoned(false).map(recordOf))
