// node-postgres, with its pool, cursors and streams.
import type { AnyFunction } from '../../platform/any-function'
import { hiddenField } from '../../platform/hidden-field'
import type { Call } from '../../runtime/call'
import { ownValue } from '../../values/reflection'
import { Database, fail, type Server, succeed } from '../database'
import type { Driver } from '../driver'
import { caller, observedCallback, observedPromise, patchMethod, runFor } from '../patching'
import { acquired, beginAcquire, released } from '../pools'

interface Config {
  text?: unknown
  name?: string
  values?: unknown
  callback?: unknown
  /** It runs its own exchange with the server, as a cursor does. A stream has a cursor. */
  submit?: unknown
  cursor?: Config
}
type Result = { rowCount: number | null } | { rowCount: number | null }[]
type Client = Server & { connection?: { parsedStatements?: Record<string, string> } }

export const postgres = new Database('postgres')

const rowsIn = (result: Result | undefined): number | undefined =>
  Array.isArray(result) ? result.reduce((sum, each) => sum + (each.rowCount ?? 0), 0) : (result?.rowCount ?? undefined)

const submitted = hiddenField<{ call: Call; context: ReturnType<typeof caller>; rows: number }>()
const followedKinds = new WeakSet<object>()

/** The client tells such an object of each message from the server. */
function followSubmitted(query: object, call: Call): void {
  submitted.set(query, { call, context: caller(), rows: 0 })
  const prototype = Object.getPrototypeOf(query)
  const owner = Object.hasOwn(query, 'handleError') ? query : prototype
  if (followedKinds.has(owner)) return
  followedKinds.add(owner)
  for (const message of ['handleDataRow', 'handleError', 'handleReadyForQuery']) {
    patchMethod<object>(owner, message, (self, args, run) => {
      const known = submitted.get(self)
      if (!known) return run(args)
      if (message === 'handleDataRow') known.rows++
      else if (message === 'handleError') fail(known.call, args[0])
      else succeed(known.call, rowsIn(ownValue(self, '_results') as Result) ?? known.rows)
      return runFor(known.context, () => run(args))
    })
  }
}

function query(client: Client, args: unknown[], run: (args: unknown[]) => unknown): unknown {
  const config: Config = typeof args[0] === 'string' ? { text: args[0] } : Object(args[0])
  const { text = client.connection?.parsedStatements?.[config.name ?? ''], values } = config.cursor ?? config
  const call =
    typeof text === 'string' && postgres.begin(postgres.sql(text), Array.isArray(args[1]) ? args[1] : values, client)
  if (!call) return run(args)
  const onEnd = (error: unknown, result?: Result): void => (error ? fail(call, error) : succeed(call, rowsIn(result)))
  const at = args.findLastIndex((arg) => typeof arg === 'function')
  try {
    if (typeof config.submit === 'function') {
      followSubmitted(config, call)
      return run(args)
    }
    if (at > 0) return run(args.with(at, observedCallback(args[at] as AnyFunction, onEnd)))
    if (typeof config.callback !== 'function') return observedPromise(run(args) as Promise<Result>, onEnd)
    const callback = { value: observedCallback(config.callback as AnyFunction, onEnd), writable: true }
    return run(
      args.with(
        0,
        Object.create(Object.getPrototypeOf(config), { ...Object.getOwnPropertyDescriptors(config), callback }),
      ),
    )
  } catch (error) {
    onEnd(error)
    throw error // node-do-not-add-exception-line
  }
}

export const pg: Driver = {
  package: 'pg',
  majors: [7, 8],
  files: {
    'lib/client.js': ({ prototype }) => patchMethod(prototype, 'query', query),
    'lib/native/client.js': ({ prototype }) => patchMethod(prototype, 'query', query),
  },
}

function connect(pool: object, args: unknown[], run: (args: unknown[]) => unknown): unknown {
  const call = beginAcquire(postgres, pool)
  const onEnd = (error: unknown, client: object): void => (error ? fail(call, error) : acquired(call, pool, client))
  if (!call) return run(args)
  if (typeof args[0] === 'function') return run([observedCallback(args[0] as AnyFunction, onEnd)])
  return observedPromise(run(args) as Promise<object>, onEnd)
}

export const pgPool: Driver = {
  package: 'pg-pool',
  majors: [2, 3],
  files: {
    'index.js'({ prototype }) {
      patchMethod(prototype, 'connect', connect)
      // Version 2.0.7 and later give every client back through this.
      patchMethod<object>(prototype, '_release', (pool, args, run) => {
        released(pool, args[0] as object)
        return run(args)
      })
    },
  },
}
