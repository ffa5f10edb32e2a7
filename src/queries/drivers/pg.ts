// node-postgres, with its pool, cursors and streams.

import type { AnyFunction } from '../../platform/any-function'
import { type Call, nearestUnfinished } from '../../runtime/call'
import { activeCall } from '../../runtime/context'
import { askForPlace } from '../../runtime/probes/wait-places'
import { settings } from '../../runtime/settings'
import { ownValue } from '../../values/reflection'
import { markStreaming } from '../cursors'
import { Database, fail, type Server, succeed } from '../database'
import type { Driver } from '../driver'
import { checkedOut, lineOfCallback, sent } from '../holds/connections'
import { ASYNCHRONOUS, caller, observedCallback, observedPromise, patchMethod, runFor } from '../patching'
import { acquired, beginAcquire, released, taken } from '../pools'

interface Config {
  text?: unknown
  name?: string
  values?: unknown
  callback?: unknown
  /** It runs its own exchange with the server, as a cursor does. A stream has a cursor. */
  submit?: unknown
  handleReadyForQuery?: unknown
  cursor?: Config
}
type Result = { rowCount: number | null } | { rowCount: number | null }[]
type Client = Server & { pipeline?: boolean; connection?: { parsedStatements?: Record<string, string> } }

export const postgres = new Database('postgres')

const rowsIn = (result: Result | undefined): number | undefined =>
  Array.isArray(result) ? result.reduce((sum, each) => sum + (each.rowCount ?? 0), 0) : (result?.rowCount ?? undefined)

const COMMITS = ['COMMIT', 'END', 'PREPARE']

/** `command` is the server's word for what it did. After an error it answers a commit with `ROLLBACK`, and no error. */
export function completed(call: Call | undefined, command: unknown, rows: number | undefined): void {
  if (command === 'ROLLBACK' && call && COMMITS.some((verb) => call.site.name.startsWith(verb)))
    fail(call, new Error('the server rolled the transaction back, since a statement in it had failed'))
  else succeed(call, rows)
}

/** The client tells such an object of each message from the server. */
function followSubmitted(query: object, call: Call): void {
  const context = caller()
  let rows = 0
  let command: string | undefined
  // A stream of `COPY` takes the socket over, so the client tells it of no rows.
  if (!('handleDataRow' in query)) markStreaming(call)
  const onMessage: Record<string, (message: unknown) => void> = {
    handleRowDescription() {
      if ('read' in query) markStreaming(call)
    },
    handleDataRow: () => void rows++,
    handleCommandComplete(message) {
      const words = `${ownValue(message, 'text')}`.split(' ')
      command = words[0]
      // A cursor's count is only that of its last step.
      if (rows === 0) rows = Number(words.at(-1)) || 0
    },
    handleError: (error) => fail(call, ownValue(query, '_canceledDueToError') || error),
    handleReadyForQuery() {
      // A row could not be parsed, and `handleError` comes next.
      if (!ownValue(query, '_canceledDueToError'))
        completed(call, command, rowsIn(ownValue(query, '_results') as Result) ?? rows)
    },
  }
  for (const [key, tell] of Object.entries(onMessage)) {
    patchMethod(query, key, (_, args, run) => {
      tell(args[0])
      return runFor(context, () => run(args))
    })
  }
}

function query(client: Client, args: unknown[], run: (args: unknown[]) => unknown): unknown {
  const config: Config = typeof args[0] === 'string' ? { text: args[0] } : Object(args[0])
  // Nothing would tell of its end.
  if (config.submit && !config.handleReadyForQuery) return run(args)
  const { text = client.connection?.parsedStatements?.[config.name ?? ''], values } = config.cursor ?? config
  const statement = typeof text === 'string' ? postgres.sql(text) : undefined
  const call = postgres.begin(statement, Array.isArray(args[1]) ? args[1] : values, client)
  sent(client, statement, call)
  if (!call) return run(args)
  if (client.pipeline && call.hasId) call.noted.batched = true
  const onEnd = (error: unknown, result?: Result): void =>
    error ? fail(call, error) : completed(call, ownValue(result, 'command'), rowsIn(result))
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
  majors: [8],
  files: {
    'lib/client.js': ({ prototype }) => patchMethod(prototype, 'query', query, ASYNCHRONOUS),
    'lib/native/client.js': ({ prototype }) => patchMethod(prototype, 'query', query, ASYNCHRONOUS),
  },
}

interface Pool {
  idleCount: number
  waitingCount: number
}

function connect(pool: Pool, args: unknown[], run: (args: unknown[]) => unknown): unknown {
  const mustWait = pool.idleCount <= pool.waitingCount
  const call = mustWait ? beginAcquire(postgres, pool) : undefined
  const asker = activeCall()
  const waitedAt: { place?: string } = {}
  if (!call && !asker?.isRecorded && settings.holdsExchanges) askForPlace(waitedAt, nearestUnfinished(asker))
  const line = call ? undefined : lineOfCallback(asker)
  function onEnd(error: unknown, client: object): void {
    if (error) fail(call, error)
    else if (call) acquired(call, pool, client)
    else {
      taken(pool, client, { id: asker?.isRecorded ? asker.id : 0, line: asker?.progress?.line ?? 0, ...waitedAt })
      checkedOut(client, asker && { taker: asker, line, waitedAt })
    }
  }
  if (!call && !settings.enabled && !asker) return run(args)
  if (typeof args[0] === 'function') return run([observedCallback(args[0] as AnyFunction, onEnd)])
  return observedPromise(run(args) as Promise<object>, onEnd)
}

export const pgPool: Driver = {
  package: 'pg-pool',
  partOf: 'pg',
  majors: [3],
  files: {
    'index.js'({ prototype }) {
      patchMethod(prototype, 'connect', connect, ASYNCHRONOUS)
      patchMethod<object>(
        prototype,
        '_release',
        (pool, args, run) => {
          released(pool, args[0] as object)
          return run(args)
        },
        ASYNCHRONOUS,
      )
    },
  },
}
