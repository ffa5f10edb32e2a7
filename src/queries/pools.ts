// The wait for a pool's connection, and who was holding one meanwhile.
import { hiddenField } from '../platform/hidden-field'
import { now } from '../platform/system'
import type { Call } from '../runtime/call'
import { endExchange, safely } from '../runtime/exchanges'
import type { Database } from './database'

/** For each pool: the ids of the `acquire` calls that hold its connections, the longest first. 0 is one that is not recorded. */
const holders = hiddenField<Map<object, number>>()
const releasedAt = hiddenField<number>()

export const beginAcquire = safely((database: Database, pool: object): Call | undefined => {
  const call = database.beginAcquire()
  const [longest] = holders.get(pool)?.values() ?? []
  if (call?.id && longest) call.noted.heldBy = longest
  return call
})

export const acquired = safely((call: Call | undefined, pool: object, connection: object): void => {
  if (!call) return
  // It was new or idle, so nobody was in the way.
  if ((releasedAt.get(connection) ?? -Infinity) < call.startedAt) delete call.details?.heldBy
  const held = holders.get(pool) ?? new Map<object, number>()
  holders.set(pool, held.set(connection, call.id))
  endExchange(call, false, undefined)
})

/** Also for a connection that is closed and not given back. */
export const released = safely((pool: object, connection: object): void => {
  if (holders.get(pool)?.delete(connection)) releasedAt.set(connection, now())
})
