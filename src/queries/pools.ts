// The wait for a pool's connection, and who was holding one meanwhile.
import { hiddenField } from '../platform/hidden-field'
import { now } from '../platform/system'
import type { Call } from '../runtime/call'
import { endExchange, safely } from '../runtime/exchanges'
import type { Database } from './database'

/** For each pool: the ids of the `acquire` calls that hold its connections, the longest first. 0 is one that is not recorded. */
const holders = hiddenField<Map<object, number>>()
/** When a place last came free, and who had it. A connection has this for itself, and a pool for those that were closed. */
const vacancies = hiddenField<{ at: number; holder: number }>()

export const beginAcquire = safely((database: Database, pool: object): Call | undefined => {
  const call = database.beginAcquire()
  const [longest] = holders.get(pool)?.values() ?? []
  if (call?.id && longest) call.noted.heldBy = longest
  return call
})

export const acquired = safely((call: Call | undefined, pool: object, connection: object): void => {
  if (!call) return
  const vacancy = vacancies.get(connection) ?? vacancies.get(pool)
  // It was new or idle, so nobody was in the way.
  if (!vacancy || vacancy.at < call.startedAt) delete call.details?.heldBy
  // Those ahead of it may have had no connection yet when it began.
  else if (call.id && vacancy.holder) call.noted.heldBy ??= vacancy.holder
  const held = holders.get(pool) ?? new Map<object, number>()
  holders.set(pool, held.set(connection, call.id))
  endExchange(call, false, undefined)
})

function vacate(pool: object, connection: object, place: object): void {
  const held = holders.get(pool)
  const holder = held?.get(connection)
  if (holder === undefined) return
  held?.delete(connection)
  vacancies.set(place, { at: now(), holder })
}

export const released = safely((pool: object, connection: object): void => vacate(pool, connection, connection))

/** For a connection that is closed and not given back, so that a new one takes its place. */
export const discarded = safely((pool: object, connection: object): void => vacate(pool, connection, pool))
