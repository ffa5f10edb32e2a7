// Knex and Sequelize queue for connections in pools of their own. Their statements are recorded by the driver beneath.
import { type Database, fail } from '../database'
import type { Driver } from '../driver'
import { shareHolds } from '../holds/connections'
import { ASYNCHRONOUS, observedPromise, patchMethod } from '../patching'
import { acquired, beginAcquire, discarded, released } from '../pools'
import { mysql } from './mysql'
import { postgres } from './pg'

const BY_DIALECT = new Map<unknown, Database>([
  ['postgres', postgres],
  ['postgresql', postgres],
  ['mysql', mysql],
  ['mariadb', mysql],
])

function acquire(dialect: unknown, pool: object, ask: () => unknown): unknown {
  const database = BY_DIALECT.get(dialect)
  const call = database && beginAcquire(database, pool)
  if (!call) return ask()
  return observedPromise(ask() as Promise<object>, (error, connection) => {
    if (error) return fail(call, error)
    // Its driver reports statements on an inner object.
    if (dialect === 'mariadb' && 'info' in connection) shareHolds(connection, connection.info as object)
    acquired(call, pool, connection)
  })
}

interface KnexClient {
  dialect: string
  /** A client that has been destroyed has none. */
  pool?: { numUsed?: unknown }
}

export const knex: Driver = {
  package: 'knex',
  majors: [0, 1, 2, 3],
  files: {
    'lib/client.js'({ prototype }) {
      patchMethod<KnexClient>(prototype, 'acquireConnection', ({ dialect, pool }, args, run) =>
        // Any but tarn's is an adapter for the driver's own pool, which reports the wait itself.
        pool?.numUsed ? acquire(dialect, pool, () => run(args)) : run(args),
      )
      patchMethod<KnexClient>(prototype, 'releaseConnection', ({ pool }, args, run) => {
        if (pool) released(pool, args[0] as object)
        return run(args)
      })
    },
  },
}

interface ConnectionManager {
  dialectName: string
  /** With replicas, it stands for two. */
  pool: { read?: object; write?: object }
}

const poolOf = ({ pool }: ConnectionManager, isForReading: boolean): object =>
  (isForReading ? pool.read : pool.write) ?? pool

export const sequelize: Driver = {
  package: 'sequelize',
  majors: [5, 6],
  files: {
    'lib/dialects/abstract/connection-manager.js'({ prototype }) {
      patchMethod<ConnectionManager>(
        prototype,
        'getConnection',
        (manager, args, run) => {
          const { type, useMaster } = Object(args[0])
          return acquire(manager.dialectName, poolOf(manager, type === 'SELECT' && !useMaster), () => run(args))
        },
        ASYNCHRONOUS,
      )
      for (const [method, giveUp] of Object.entries({ releaseConnection: released, destroyConnection: discarded })) {
        patchMethod<ConnectionManager>(
          prototype,
          method,
          (manager, args, run) => {
            giveUp(poolOf(manager, Object(args[0]).queryType === 'read'), args[0] as object)
            return run(args)
          },
          ASYNCHRONOUS,
        )
      }
    },
  },
}
