// What each connection is held for. The drivers' files report to this.
import { hiddenField } from '../../platform/hidden-field'
import type { Call } from '../../runtime/call'
import { activeCall, current } from '../../runtime/context'
import { safely } from '../../runtime/exchanges'
import type { Statement } from '../database'
import { SqlStatement } from '../sql-statement'
import { begins, ends, keepsConnection, takesLock } from './effects'
import { Hold, lineOf, lineOnStack, type Origin, ownerOf } from './hold'
import { acquit, add, hasOvertaken, overtake, remove } from './ledger'

interface Holds {
  checkout: Hold | undefined
  transaction: Hold | undefined
  /** The job that ended another's transaction. If it begins the next, that is for a later run to end, as in a batch writer. */
  relay: Call | undefined
}

const connections = hiddenField<Holds>()

function holdsOf(connection: object): Holds {
  const known = connections.get(connection)
  if (known) return known
  const holds = { checkout: undefined, transaction: undefined, relay: undefined }
  connections.set(connection, holds)
  return holds
}

/** For a connection that has two objects, both of which know a third. */
export const shareHolds = safely((connection: object, common: object): void => {
  connections.set(connection, holdsOf(common))
})

/** The line of a caller that asks and does not `await`, as with a callback. */
export const lineOfCallback = safely((taker: Call | undefined): number | undefined =>
  taker?.hasId && taker === current.running && !taker.site.traits.awaits ? lineOnStack(taker) : undefined,
)

/** The app has got a pool's connection. */
export const checkedOut = safely((connection: object, origin: Origin | undefined): void => {
  const holds = holdsOf(connection)
  const { transaction } = holds
  remove(holds.checkout)
  holds.checkout = origin && add(new Hold('connection', connection, origin))
  holds.checkout?.noteWaitLine()
  if (!transaction?.isReleased || transaction.owner === holds.checkout?.owner) return
  holds.transaction = undefined
  overtake(transaction)
})

export const checkedIn = safely((connection: object): void => {
  const holds = connections.get(connection)
  if (!holds) return
  remove(holds.checkout)
  holds.checkout = undefined
  if (holds.transaction) holds.transaction.isReleased = true
})

export const transactionEnded = safely((connection: object): void => {
  const holds = connections.get(connection)
  if (!holds) return
  remove(holds.transaction)
  holds.transaction = undefined
})

export const transactionBegan = safely((connection: object, origin: Origin): Hold | undefined => {
  const holds = holdsOf(connection)
  const earlier = holds.transaction
  if (earlier?.owner === ownerOf(origin.taker)) remove(earlier)
  else if (earlier) overtake(earlier)
  holds.transaction = add(new Hold('transaction', connection, origin))
  holds.transaction.isKept = holds.relay === holds.transaction.owner
  holds.relay = undefined
  return holds.transaction
})

/** The running function has begun one, with no wait. */
export const transactionBeganHere = safely((connection: object): void => {
  const taker = activeCall()
  if (taker) transactionBegan(connection, { taker, line: lineOf(taker) })
})

/** The call of a `BEGIN` learns its line only as it ends. */
function beginWith(connection: object, call: Call | undefined): void {
  const taker = call?.ancestor
  if (!call || !taker) return
  const hold = transactionBegan(connection, { taker, line: lineOfCallback(taker), waitedAt: call.details })
  if (hold) hold.opening = hold.latest = call
}

/** Another request or job uses it, so it was handed on. */
function isBorrowed(hold: Hold, call: Call | undefined): boolean {
  if (call?.ancestor === undefined || hold.owner.outcome === 'pending') return false
  const user = ownerOf(call)
  return user !== hold.owner && user.parentId === null
}

const isInRequest = (call: Call | undefined): boolean => call !== undefined && ownerOf(call).site.traits.isIncoming

function noteUse({ checkout, transaction }: Holds, call: Call | undefined, statement?: SqlStatement): void {
  if (checkout) {
    checkout.use(call)
    checkout.isKept ||= isBorrowed(checkout, call) || (statement !== undefined && keepsConnection(statement))
  }
  if (!transaction) return
  transaction.use(call)
  // Set-up code may open one for a lock, or to wrap all that follows.
  if (!transaction.isOfRequest)
    transaction.isKept ||= (statement !== undefined && takesLock(statement)) || isInRequest(call ?? activeCall())
}

function noteEnder(holds: Holds | undefined, ender: Call | undefined): void {
  if (!ender) return
  const owner = ownerOf(ender)
  if (hasOvertaken()) acquit(owner)
  if (holds?.transaction && !holds.transaction.isOfRequest && holds.transaction.owner !== owner) holds.relay = owner
}

export const used = safely((connection: object, call: Call | undefined): void => {
  const holds = connections.get(connection)
  if (holds) noteUse(holds, call)
})

/** A statement goes out. `isDone` says that it has run already, as a synchronous driver's has. */
export const sent = safely(
  (connection: object, statement: Statement | undefined, call: Call | undefined, isDone = false): void => {
    if (!(statement instanceof SqlStatement)) return
    if (begins(statement)) {
      if (isDone) transactionBeganHere(connection)
      else beginWith(connection, call)
    }
    const holds = connections.get(connection)
    if (holds) noteUse(holds, call, statement)
    if (!(holds?.transaction || hasOvertaken()) || !ends(statement)) return
    noteEnder(holds, call?.ancestor ?? activeCall())
    transactionEnded(connection)
  },
)
