// The wait for a pool's connection, and who was holding one meanwhile.
import { hiddenField } from '../platform/hidden-field'
import { now } from '../platform/system'
import type { Call } from '../runtime/call'
import { UNKNOWN } from '../runtime/capture'
import type { Details } from '../runtime/details'
import { endExchange, safely } from '../runtime/exchanges'
import type { Database } from './database'
import { checkedIn, checkedOut, lineOfCallback, transactionEnded } from './holds/connections'

/** The call that took a connection, and the line at which it did. 0 is one that is not known. */
export interface Holder {
  id: number
  line: number
  /** `file:line`, where that call has no record. */
  place?: string
}

/** The latest use of a connection. It is changed in place, since a map that took each use would make the heap grow. */
interface Use extends Holder {
  connection: object
  isHeld: boolean
  /** When it was taken, or given back. */
  since: number
}

interface PoolUses {
  uses: Use[]
  /** The last use of a connection that was closed, so that a new one could take its place. */
  closed?: Use
}

const FORGET_AFTER_MS = 1000
const pools = hiddenField<PoolUses>()

/** For a wait whose caller gave a callback. */
const askedAt = hiddenField<number>()

const useOf = (pool: object, connection: object): Use | undefined =>
  pools.get(pool)?.uses.find((use) => use.connection === connection)

export function blame(wait: Call | undefined, holder: Holder | undefined): void {
  if (!wait?.hasId) return
  if (holder?.place) wait.noted.heldPlace = holder.place
  if (!holder?.id) return
  wait.noted.heldBy = holder.id
  wait.noted.heldAt = holder.line
}

const isBlamed = (details: Details | undefined): boolean => (details?.heldBy ?? details?.heldPlace) !== undefined

/** It turns out that nobody was in its way. */
export function clearBlame({ details }: Call): void {
  if (details === undefined || !isBlamed(details)) return
  delete details.heldAt
  delete details.heldBy
  delete details.heldPlace
}

export const beginAcquire = safely((database: Database, pool: object): Call | undefined => {
  const call = database.beginAcquire()
  const line = database.system !== 'mongodb' && lineOfCallback(call?.ancestor)
  if (call && line) askedAt.set(call, line)
  let longest: Use | undefined
  for (const use of pools.get(pool)?.uses ?? [])
    if (use.isHeld && (use.id || use.place) && use.since < (longest?.since ?? Infinity)) longest = use
  blame(call, longest)
  return call
})

/** For a connection that was idle, so that there was no wait. */
export const taken = safely((pool: object, connection: object, { id, line, place }: Holder): void => {
  const use = useOf(pool, connection)
  if (use) {
    use.id = id
    use.line = line
    use.place = place
    use.isHeld = true
    use.since = now()
    return
  }
  // Not every pool says when it closes an idle connection.
  const others = pools.get(pool)?.uses.filter(({ isHeld, since }) => isHeld || now() - since < FORGET_AFTER_MS) ?? []
  pools.set(pool, {
    ...pools.get(pool),
    uses: [...others, { connection, id, line, place, isHeld: true, since: now() }],
  })
})

/** For a pool whose connections the app never gets to hold. */
export const lent = safely((call: Call | undefined, pool: object, connection: object): void => {
  if (!call) return
  const before = useOf(pool, connection) ?? pools.get(pool)?.closed
  if (!before || before.since < call.startedAt) clearBlame(call)
  // Those ahead of it may have had no connection yet when it began.
  else if (!isBlamed(call.details)) blame(call, before)
  endExchange(call, false, UNKNOWN)
  taken(pool, connection, { id: call.parentId ?? 0, line: call.details?.from ?? 0, place: call.details?.place })
})

export function acquired(call: Call | undefined, pool: object, connection: object): void {
  // A call forgets an ancestor that has ended before it.
  const taker = call?.ancestor
  lent(call, pool, connection)
  checkedOut(connection, taker && { taker, line: askedAt.get(call), waitedAt: call.details })
}

export const released = safely((pool: object, connection: object): void => {
  checkedIn(connection)
  const use = useOf(pool, connection)
  if (!use?.isHeld) return
  use.isHeld = false
  use.since = now()
})

/** For a connection that is closed and not given back, so that a new one takes its place. */
export const discarded = safely((pool: object, connection: object): void => {
  checkedIn(connection)
  transactionEnded(connection)
  const closed = useOf(pool, connection)
  if (!closed?.isHeld) return
  released(pool, connection)
  pools.set(pool, { closed, uses: pools.get(pool)?.uses.filter((use) => use !== closed) ?? [] })
})
