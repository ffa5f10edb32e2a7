// Whether a hold has ended with no statement to say so. Each driver knows, and is asked only before a report.
import { hiddenField } from '../../platform/hidden-field'
import { now } from '../../platform/system'
import type { Hold } from './hold'

type Socket = { destroyed?: boolean; writable?: boolean }

/** The parts of every driver's connection that tell. Each has only its own. */
interface Connection {
  /** pg */
  connection?: { stream?: Socket }
  _ending?: boolean
  _queryable?: boolean
  /** mysql2 */
  stream?: Socket
  _closing?: boolean
  /** mysql */
  _socket?: Socket
  _protocol?: { _quitSequence?: unknown }
  /** mariadb */
  isValid?(): boolean
  info?: { status?: number }
  /** node:sqlite, which throws if it is closed and asked for `isTransaction` */
  isOpen?: boolean
  isTransaction?: boolean
  /** better-sqlite3 */
  inTransaction?: unknown
  /** A session of MongoDB */
  transaction?: { state?: string }
}

const IN_TRANSACTION = 1
/** By default, MongoDB's server aborts a transaction of this age. */
const MONGODB_LIFETIME_MS = 60_000

const sockets = hiddenField<Socket>()

/** For a driver that does not show its sockets. */
export const runsOver = sockets.set

function isClosed(client: Connection): boolean {
  const socket = client.connection?.stream ?? client.stream ?? client._socket ?? sockets.get(client)
  if (socket?.destroyed || socket?.writable === false) return true
  if (client._ending || client._queryable === false || client._closing || client._protocol?._quitSequence) return true
  return client.isValid?.() === false || client.isOpen === false
}

export function hasLapsed({ what, connection, since }: Hold): boolean {
  if (!connection) return true
  const client: Connection = connection
  if (isClosed(client) || client.isTransaction === false || client.inTransaction === false) return true
  // The server's own flag. A reset of the connection clears it too.
  if (what === 'transaction' && ((client.info?.status ?? IN_TRANSACTION) & IN_TRANSACTION) === 0) return true
  const state = client.transaction?.state
  return state !== undefined && (state !== 'TRANSACTION_IN_PROGRESS' || now() - since > MONGODB_LIFETIME_MS)
}
