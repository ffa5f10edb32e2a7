// What the rules need to know about the calls that go to a database.
import { isDatabase } from '../../config/selector'
import { greatest, isIncoming, type LinkedCall, ROUNDING_MS, subtreeOf } from './calls'

/** It waits until there is work, as a queue's consumer or a change stream does. */
const LISTENS = /^db:(redis#(B[LRZ][A-Z]*(POP|MOVE)|XREAD)|mongodb#getMore)/
/** It is a step of a cursor, or frames other statements. */
const IS_MEANT_TO_RECUR =
  /^db:\w+#(getMore|FETCH|[HSZ]?SCAN|BEGIN|START|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|MULTI|EXEC)\b/

/** Of a statement's shape: it changes data or the schema. */
export const WRITES =
  /^\W*(insert|update|delete|replace|merge|create|alter|drop|truncate|findAndModify|[hm]?set|h?del|[lr]push|[sxz]add|h?incr)/i

export const isWrite = ({ record }: LinkedCall): boolean => record.kind === 'query' && WRITES.test(record.name)

/** Another transaction's lock on a row would make it wait. */
export const needsRowLock = ({ record: { statement = '' } }: LinkedCall): boolean =>
  /^\W*(insert|update|delete|replace|merge)\b|\bfor (update|share)\b/i.test(statement)

/** One statement could stand for many like it. */
export const batchingAdviceFor = (call: LinkedCall): string =>
  isWrite(call)
    ? 'Write all of them with one statement, or in one batch.'
    : call.record.module === 'db:redis'
      ? 'Send them in one pipeline, or use a command that takes many keys.'
      : 'Send one statement for all of them: a join, or a list of keys.'

export const isAcquire = ({ record }: LinkedCall): boolean => record.name === 'acquire' && isDatabase(record.module)

/** Its driver holds the thread until it has the answer, as those for SQLite do. */
export const isSynchronousStatement = ({ record }: LinkedCall): boolean =>
  record.kind === 'query' && record.busyMs !== undefined

export const isListening = ({ id, root }: LinkedCall): boolean => LISTENS.test(id) && !isIncoming(root)

/** Many of it are no fault, or could not be made one. */
export const isBeyondBatching = (call: LinkedCall): boolean =>
  call.record.batched === true || isAcquire(call) || isListening(call) || IS_MEANT_TO_RECUR.test(call.id)

/** Calls are alike if they are of one function, or send one statement. */
export const likenessOf = ({ id, record: { statement } }: LinkedCall): string => (statement ? `${id} ${statement}` : id)

/** The call's own statement, or the longest that was sent beneath it. */
export function mainStatementOf(call: LinkedCall): LinkedCall | undefined {
  const statements = subtreeOf(call).filter(
    (each) => each.record.statement && (each === call || !isBeyondBatching(each)),
  )
  return greatest(statements, ({ record }) => record.ms)
}

/** When each statement was asked for: for one that had to get a connection first, when that wait began. */
export function askingTimesIn(calls: LinkedCall[]): (call: LinkedCall) => number {
  const momentOf = (call: LinkedCall): number => (isAcquire(call) ? call.end - ROUNDING_MS : call.record.start)
  const unused = new Map<LinkedCall | undefined, LinkedCall>()
  const askedAt = new Map<LinkedCall, number>()
  for (const call of calls.filter(({ record }) => record.kind === 'query').sort((a, b) => momentOf(a) - momentOf(b))) {
    const acquire = unused.get(call.parent)
    unused.delete(call.parent)
    if (isAcquire(call)) unused.set(call.parent, call)
    else if (acquire) askedAt.set(call, acquire.record.start)
  }
  return (call) => askedAt.get(call) ?? call.record.start
}
