// MariaDB's own connector. Both of its interfaces, its pools and its clusters end in one inner class of connections.
import { EventEmitter } from 'node:events'
import type { AnyFunction } from '../../platform/any-function'
import { hiddenField } from '../../platform/hidden-field'
import { type Call, MUTED } from '../../runtime/call'
import { safely } from '../../runtime/exchanges'
import { ownValue } from '../../values/reflection'
import { markStreaming } from '../cursors'
import { fail, type Server, succeed } from '../database'
import type { Driver } from '../driver'
import { shareHolds } from '../holds/connections'
import { caller, observedCallback, observedPromise, patchMethod, runFor } from '../patching'
import { acquired, beginAcquire, discarded, released } from '../pools'
import { begin, failOn, mysql, rowsIn } from './mysql'

type Run = (args: unknown[]) => unknown
interface Connection {
  opts: Server
  /** The app's side of the connection has it too. */
  info: object
}
interface Command extends EventEmitter {
  sql?: unknown
  initialValues?: unknown
  /** The app's request. Preparing a statement and executing it share one. */
  cmdParam?: object
  opts?: { metaAsArray?: boolean }
  resolve?: AnyFunction | null
  reject?: AnyFunction | null
  inStream?: unknown
  handleNewRows: AnyFunction
  /** Only a command that prepares has this. */
  readPrepareResultPacket?: unknown
  /** Only a batch that is sent in bulk has this. */
  sendComStmtBulkExecute?: unknown
}
type Exports = Record<'createConnection' | 'createPool', (options: object) => unknown>

/** A command that has waited for the handshake is added again. */
const seen = hiddenField<true>()
const callOf = hiddenField<Call>()
const poolOf = hiddenField<object>()

const rowsOf = safely(({ opts }: Command, result: unknown): number => {
  if (!Array.isArray(result)) return rowsIn(result, undefined)
  if (opts?.metaAsArray) return rowsIn(result[0], result[1])
  return rowsIn(result, ownValue(result, 'meta') ?? result.map((each) => ownValue(each, 'meta')))
})

/** Gives how many rows have gone to the command's stream. Those are in no result. */
function countStreamed(command: Command, call: Call): () => number {
  let rows = 0
  command.once('fields', () => {
    if (!command.inStream) return
    markStreaming(call)
    const { handleNewRows } = command
    command.handleNewRows = function (this: unknown, row: unknown) {
      // A change among several statements goes to the stream too.
      rows += ownValue(row, 'warningStatus') === undefined ? 1 : rowsIn(row, undefined)
      return handleNewRows.call(this, row)
    }
  })
  return () => rows
}

/** More than an error's message has room to quote. */
const MAX_BATCH_ROWS = 100

/** A batch's rows become a list for each `?`, so that the place of a secret column has all of its values. */
function valuesOf({ initialValues, sendComStmtBulkExecute }: Command): unknown {
  if (!sendComStmtBulkExecute || !Array.isArray(initialValues) || !Array.isArray(initialValues[0])) return initialValues
  const rows = initialValues.slice(0, MAX_BATCH_ROWS)
  return initialValues[0].map((_, place) => rows.map((row) => ownValue(row, place)))
}

function follow(connection: Connection, command: Command): void {
  const { opts } = connection
  const { sql, cmdParam = command, resolve, reject } = command
  if (typeof sql !== 'string' || !resolve || !reject) return
  const context = caller()
  const isPreparing = command.readPrepareResultPacket !== undefined
  const call = isPreparing ? undefined : begin(connection, opts, sql, valuesOf(command))
  if (call) callOf.set(cmdParam, call)
  const streamed = call && countStreamed(command, call)
  command.resolve = (result: unknown) => {
    if (call) succeed(call, streamed?.() || rowsOf(command, result))
    return runFor(context, () => resolve(result))
  }
  command.reject = (error: unknown) =>
    runFor(context, () => {
      // What cannot be prepared will never run, so this is where it fails. Its values may be a batch's, so are left out.
      failOn(connection, isPreparing ? (callOf.get(cmdParam) ?? begin(connection, opts, sql, undefined)) : call, error)
      return reject(error)
    })
}

function addCommand(connection: Connection, args: unknown[], run: Run): unknown {
  const command = args[0] as Command
  if (!seen.get(command)) follow(connection, command)
  seen.set(command, true)
  return run(args)
}

function patchConnection(prototype: object): void {
  for (const state of ['Queue', 'Enable', 'EnablePipeline', 'Disabled'])
    patchMethod(prototype, `addCommand${state}`, addCommand)
  // The statements that set a session up are part of the handshake.
  patchMethod<Connection>(prototype, 'authSucceedHandler', (connection, args, run) => {
    shareHolds(connection, connection.info)
    return runFor(MUTED, () => run(args))
  })
  patchMethod<object>(prototype, 'destroy', (connection, args, run) => {
    const pool = poolOf.get(connection)
    if (pool) discarded(pool, connection)
    return run(args)
  })
}

/** Early versions give a promise, and later ones take a callback. */
function getConnection(pool: object, args: unknown[], run: Run): unknown {
  const call = beginAcquire(mysql, pool)
  function onEnd(error: unknown, connection: object): void {
    if (error) {
      fail(call, error)
      return
    }
    poolOf.set(connection, pool)
    acquired(call, pool, connection)
  }
  const last = args.at(-1)
  if (typeof last === 'function') return run(args.with(-1, observedCallback(last as AnyFunction, onEnd)))
  return call ? observedPromise(run(args) as Promise<object>, onEnd) : run(args)
}

function patchPool(prototype: object): void {
  patchMethod(prototype, 'getConnection', getConnection)
  for (const [method, giveUp] of Object.entries({ release: released, _destroy: discarded })) {
    patchMethod<object>(prototype, method, (pool, args, run) => {
      giveUp(pool, args[0] as object)
      return run(args)
    })
  }
}

/**
 * The CommonJS build is one file, which does not export its inner classes. So this begins to make an instance, and stops
 * its constructor as that adds its first listener, before it has opened or scheduled anything.
 */
function innerPrototype(method: string, create: (options: object) => unknown): object {
  const { on } = EventEmitter.prototype
  let found: object | undefined
  EventEmitter.prototype.on = function (this: EventEmitter, ...args: Parameters<typeof on>) {
    if (!(method in this)) return on.apply(this, args)
    found = Object.getPrototypeOf(this)
    throw new Error('found')
  } as typeof on
  try {
    // With these options, it could not connect even if it were not stopped.
    const made = create({ stream() {}, connectTimeout: 0, minimumIdle: 0 })
    if (made instanceof Promise) made.catch(() => {})
  } catch (error) {
    if (!found) throw error
  } finally {
    EventEmitter.prototype.on = on
  }
  if (!found) throw new Error(`it has no class with ${method}`)
  return found
}

/** Outside that build, both interfaces have the same classes. */
const patched = new WeakSet<object>()

function patchEntry({ createConnection, createPool }: Exports): void {
  const connection = innerPrototype('addCommandEnable', createConnection)
  if (patched.has(connection)) return
  patched.add(connection)
  patchConnection(connection)
  patchPool(innerPrototype('release', createPool))
}

export const mariadb: Driver = {
  package: 'mariadb',
  majors: [3],
  files: {
    'promise.js': patchEntry,
    'callback.js': patchEntry,
    'dist/promise.cjs': patchEntry,
    'dist/callback.cjs': patchEntry,
  },
  modules: ['promise.js'],
}
