// postgres.js. A query is a lazy promise, and its text is put together only when it gets a connection.

import { type EventEmitter, errorMonitor } from 'node:events'
import type { AnyFunction } from '../../platform/any-function'
import { hiddenField } from '../../platform/hidden-field'
import { afterQueuedMicrotasks, now } from '../../platform/system'
import type { Call, Context } from '../../runtime/call'
import { UNKNOWN } from '../../runtime/capture'
import { endExchange, safely } from '../../runtime/exchanges'
import { markStreaming } from '../cursors'
import { fail, type Server, type Statement, shapeOf, succeed } from '../database'
import type { Driver } from '../driver'
import { sent, transactionEnded } from '../holds/connections'
import { runsOver } from '../holds/liveness'
import { readingSocket } from '../holds/reading-socket'
import { caller, patchMethod, runFor } from '../patching'
import { blame, clearBlame, type Holder } from '../pools'
import { completed, postgres } from './pg'

interface Query {
  strings: unknown[]
  executed: boolean
  onlyDescribe?: boolean
  handler: { name: string; cancel?: unknown; options?: { host: string[]; port: number[]; database?: string } }
  /** Version 3 has these. */
  canceller?: unknown
  /** One object for each of the pool's connections. */
  state?: object | null
  string?: string
  parameters?: unknown[]
  /** Version 4 has these. `parts` are the queries of a batch. */
  built?: { text: string; values: unknown[] } | null
  parts?: Query[]
  source?: { result: Result } | null
}
type Result = unknown[] & { count?: number | null; command?: string | null }

interface Progress {
  context: Context
  isWaiting: boolean
  acquire?: Call
  call?: Call
  statement?: Statement
  /** How many a cursor has given so far. */
  rows?: number
}
const progressOf = hiddenField<Progress>()
const writers = hiddenField<Context>()
const hooks = hiddenField<boolean>()

/** A text of several statements gives a plain list of their results. */
const rowsIn = (result: Result): number =>
  'count' in result ? (result.count ?? 0) : result.reduce<number>((sum, each) => sum + ((each as Result).count ?? 0), 0)

function serverOf({ handler: { options } }: Query): Server | undefined {
  const isOneHost = options?.host.length === 1
  return options && { database: options.database, ...(isOneHost && { host: options.host[0], port: options.port[0] }) }
}

const beginStatement = safely((query: Query, progress: Progress): void => {
  progress.isWaiting = false
  // The template is all that there is of a query that could not be put together.
  const text = query.built?.text ?? query.string ?? query.strings.join(' ? ')
  const values = query.built === undefined ? query.parameters : query.built?.values
  const statement = postgres.sql(text)
  progress.call = runFor(progress.context, () => postgres.begin(statement, values, serverOf(query)))
  progress.statement = statement
})

/** This waits for the answer, since only then are its connection and that one's socket known. */
function noteHolds({ state }: Query, { statement, call }: Progress): void {
  if (!state) return
  sent(state, statement, call)
  if (statement?.operation !== 'BEGIN' && statement?.operation !== 'START') return
  // Nothing else tells that a connection has closed, so a transaction is not followed without it.
  const socket = readingSocket()
  if (socket) runsOver(state, socket)
  else transactionEnded(state)
}

/** The pool is out of reach, but only transactions keep others waiting. This has who began each open one. */
const transactions = new Map<Context, Holder>()
const MAX_TRANSACTIONS = 1000
let committedAt = 0

/** `rollback to` a savepoint leaves it open. */
const endsTransaction = (call: Call | undefined): boolean =>
  /^(COMMIT|ROLLBACK)$/.test(call?.site.name ?? '') && !shapeOf(call as Call)?.includes(' ')

function noteTransaction({ call, context }: Progress): void {
  if (call?.site.name === 'BEGIN' && call.hasId) {
    if (transactions.size === MAX_TRANSACTIONS) transactions.clear()
    transactions.set(context, {
      id: call.parentId ?? 0,
      line: call.ancestor?.progress?.line ?? 0,
      place: call.details?.place,
    })
  } else if (endsTransaction(call) && transactions.delete(context)) committedAt = now()
}

function beginWait(progress: Progress): void {
  const [longest] = transactions.values()
  progress.acquire = runFor(progress.context, () => postgres.beginAcquire())
  blame(progress.acquire, longest)
}

function endWait(acquire: Call): void {
  // It got a new connection, so nobody was in the way.
  if (committedAt < acquire.startedAt) clearBlame(acquire)
  endExchange(acquire, false, UNKNOWN)
}

const isStream = (value: unknown): value is EventEmitter =>
  typeof (value as { pipe?: unknown } | undefined)?.pipe === 'function'

/** A `COPY` is resolved with its stream as it starts. Version 3 resolves it again as it ends, and 4 sets its `source`. */
function followCopy(query: Query, call: Call | undefined, stream: EventEmitter): void {
  markStreaming(call)
  if (query.built === undefined) return
  stream.once(errorMonitor, (error) => fail(call, error))
  onceSet(query, 'source', ({ source }) => succeed(call, source?.result.count ?? undefined))
}

const end = safely((query: Query, threw: boolean, value: unknown): void => {
  const progress = progressOf.get(query)
  if (!progress) return
  if (!threw && isStream(value)) {
    followCopy(query, progress.call, value)
    return
  }
  if (progress.isWaiting && !progress.acquire && query.strings.length > 0) beginStatement(query, progress)
  progress.isWaiting = false
  noteTransaction(progress)
  noteHolds(query, progress)
  const call = progress.call ?? progress.acquire
  if (threw) fail(call, value)
  else
    completed(
      call,
      (value as Result | undefined)?.command,
      progress.rows ?? (Array.isArray(value) ? rowsIn(value) : undefined),
    )
})

/** `owner` may be a prototype. The query has a plain property by the time that `listener` runs. */
function onceSet(owner: object, key: string, listener: (query: Query) => void): void {
  const before: unknown = Reflect.get(owner, key)
  Reflect.defineProperty(owner, key, {
    configurable: true,
    get: () => before,
    set(this: Query, value) {
      Reflect.defineProperty(this, key, { value, writable: true, enumerable: true, configurable: true })
      listener(this)
    },
  })
}

/** A connection sets `sentKey` as it takes the query. */
function follow(query: Query, sentKey: string): void {
  const progress: Progress = { context: writers.get(query) ?? caller(), isWaiting: true }
  progressOf.set(query, progress)
  const statements = query.parts ?? [query]
  for (const statement of statements) {
    const own = statement === query ? progress : { ...progress }
    progressOf.set(statement, own)
    onceSet(statement, sentKey, () => {
      progress.isWaiting = false
      if (progress.acquire?.outcome === 'pending') endWait(progress.acquire)
      beginStatement(statement, own)
      if (query.parts && own.call?.id) own.call.noted.batched = true
    })
  }
  // Any other handler has its connection already, or a file to read first.
  if (query.handler.name !== 'handler') return
  // By then the pool has been asked.
  afterQueuedMicrotasks(() => {
    if (progress.isWaiting) beginWait(progress)
  })
}

/** These are the query's own, and a cursor puts new ones in place for each step. */
function hookCallbacks(query: Query, progress: Progress): void {
  const before: Record<string, (value: Result) => void> = {
    resolve: (result) => end(query, false, result),
    reject: (error) => end(query, true, error),
    cursorFn(rows) {
      progress.rows = (progress.rows ?? 0) + rows.length
      markStreaming(progress.call)
    },
    forEachFn() {},
  }
  for (const [key, tell] of Object.entries(before)) {
    const callback = Object.hasOwn(query, key) && (Reflect.get(query, key) as AnyFunction | undefined)
    if (!callback || hooks.get(callback)) continue
    const hook = function (this: unknown, ...args: unknown[]): unknown {
      tell(args[0] as Result)
      return runFor(progress.context, () => Reflect.apply(callback, this, args))
    }
    hooks.set(hook, true)
    Reflect.set(query, key, hook)
  }
}

function patchQuery({ Query: { prototype } }: { Query: { prototype: object } }, major: number): void {
  // `await` calls `then` from a later microtask, when the function that waits is no longer the running one.
  onceSet(prototype, 'strings', (query) => writers.set(query, caller()))
  // Whatever starts a query calls this. The queries of the client's own handshake cannot be cancelled.
  patchMethod<Query>(prototype, 'handle', (query, args, run) => {
    const isStarting = !query.executed && !query.onlyDescribe && (query.canceller ?? query.handler.cancel)
    const result = run(args)
    if (isStarting) follow(query, major === 3 ? 'parameters' : 'state')
    const progress = progressOf.get(query)
    if (progress) hookCallbacks(query, progress)
    return result
  })
  for (const key of ['resolve', 'reject']) {
    patchMethod<Query>(prototype, key, (query, args, run) => {
      end(query, key === 'reject', args[0])
      return run(args)
    })
  }
}

export const postgresJs: Driver = {
  package: 'postgres',
  majors: [3, 4],
  files: { 'src/query.js': patchQuery, 'cjs/src/query.js': patchQuery },
  modules: ['src/query.js'],
}
