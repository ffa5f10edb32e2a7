// MongoDB's own driver, which Mongoose uses too. Its command events would cost a copy of each reply, and the app could see them.
import { saveLastMatch } from '../../disguise/last-match'
import type { AnyFunction } from '../../platform/any-function'
import type { Call } from '../../runtime/call'
import { safely } from '../../runtime/exchanges'
import { ownValue } from '../../values/reflection'
import { Database, fail, type Server, succeed } from '../database'
import type { Driver } from '../driver'
import { transactionBeganHere, transactionEnded, used } from '../holds/connections'
import { shapeOfCommand } from '../mongodb-shape'
import { observedCallback, observedPromise, patchMethod } from '../patching'
import { beginAcquire, lent, released } from '../pools'

type Run = (args: unknown[]) => unknown
type Connection = { address: string }
type WriteError = { errmsg: string; code: number }

interface Reply extends Partial<Record<'n' | 'nInserted' | 'nUpserted' | 'nModified' | 'nDeleted', number>> {
  /** Later versions parse a reply only on demand, and those with a cursor know its size. */
  toObject?(options: object): Reply
  batchSize?: number
  cursor?: { firstBatch?: unknown[]; nextBatch?: unknown[] }
  values?: unknown[]
  upserted?: unknown[]
  lastErrorObject?: { n: number }
  writeErrors?: WriteError[]
  writeConcernError?: WriteError
}

const database = new Database('mongodb')

const HOUSEKEEPING = new Set('hello ismaster isMaster saslStart saslContinue authenticate endSessions'.split(' '))

const ENDS_TRANSACTION = ['commitTransaction', 'abortTransaction']

function serverOf({ address }: Connection, namespace: unknown): Server {
  const [, host = address, port] = /^\[?(.*?)\]?:(\d+)$/.exec(address) ?? []
  return { host, port: port ? Number(port) : undefined, database: (namespace as { db?: string }).db }
}

const begin = safely((connection: Connection, [namespace, sent]: unknown[]) => {
  const restoreLastMatch = saveLastMatch()
  const [shape, server] = [shapeOfCommand(sent), serverOf(connection, namespace)]
  restoreLastMatch?.()
  const call = HOUSEKEEPING.has(shape.name) ? undefined : database.begin(shape, shape.values, server)
  return call && { call, operation: shape.operation }
})

function rowsIn(reply: Reply, operation: string): number {
  const { n = 0, nInserted = 0, nUpserted = 0, nModified = 0, nDeleted = 0, cursor } = reply
  if (operation === 'count') return 1
  if (operation === 'update') return Number(nModified) + (reply.upserted?.length ?? 0)
  if (operation === 'bulkWrite') return nInserted + nUpserted + nModified + nDeleted
  return (cursor?.firstBatch ?? cursor?.nextBatch ?? reply.values)?.length ?? Number(reply.lastErrorObject?.n ?? n)
}

/** A write that the server refuses has a good reply, which the driver turns into an error later. */
const answered = safely((call: Call, operation: string, given: Reply | undefined): void => {
  const isBatch = operation !== 'bulkWrite' && given?.batchSize !== undefined
  const reply = isBatch ? { n: given.batchSize } : (given?.toObject?.({ enableUtf8Validation: false }) ?? given ?? {})
  const refusal = reply.writeErrors?.[0] ?? reply.writeConcernError
  if (refusal) fail(call, Object.assign(new Error(refusal.errmsg), { code: Number(refusal.code) }))
  else succeed(call, rowsIn(reply, operation))
})

/** Before 6.4, the driver's inner methods take callbacks. Later, the last argument may be the class of the reply. */
function observed<T>(args: unknown[], run: Run, onEnd: (error: unknown, result: T) => void): unknown {
  const last = args.at(-1)
  if (typeof last === 'function' && !('make' in last))
    return run(args.with(-1, observedCallback(last as AnyFunction, onEnd)))
  return observedPromise(run(args) as Promise<T>, onEnd)
}

function command(connection: Connection, args: unknown[], run: Run): unknown {
  const begun = begin(connection, args)
  if (!begun) return run(args)
  const { call, operation } = begun
  const session = ownValue(args[2], 'session') as object | undefined
  if (session) used(session, call)
  return observed<Reply>(args, run, (error, reply) => {
    if (error) fail(call, error)
    else answered(call, operation, reply)
    // The server aborts a transaction in which a command fails.
    if (session && (call.outcome === 'throw' || ENDS_TRANSACTION.includes(operation))) transactionEnded(session)
  })
}

function checkOut(pool: object, args: unknown[], run: Run): unknown {
  const call = beginAcquire(database, pool)
  if (!call) return run(args)
  return observed<object>(args, run, (error, connection) => (error ? fail(call, error) : lent(call, pool, connection)))
}

export const mongodb: Driver = {
  package: 'mongodb',
  majors: [5, 6, 7],
  files: {
    'lib/cmap/connection.js': ({ Connection }) => patchMethod(Connection.prototype, 'command', command),
    'lib/sessions.js'({ ClientSession: { prototype } }) {
      patchMethod<object>(prototype, 'startTransaction', (session, args, run) => {
        const result = run(args)
        transactionBeganHere(session)
        return result
      })
    },
    'lib/cmap/connection_pool.js'({ ConnectionPool: { prototype } }) {
      patchMethod(prototype, 'checkOut', checkOut)
      patchMethod<object>(prototype, 'checkIn', (pool, args, run) => {
        released(pool, args[0] as object)
        return run(args)
      })
    },
  },
}
