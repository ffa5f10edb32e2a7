// node:sqlite and better-sqlite3, whose native classes have the same methods.
import { hiddenField } from '../../platform/hidden-field'
import { now, types } from '../../platform/system'
import type { Call } from '../../runtime/call'
import { finish } from '../../runtime/calls'
import { safely } from '../../runtime/exchanges'
import { ownValue } from '../../values/reflection'
import { markStreaming } from '../cursors'
import { Database, type Statement } from '../database'
import type { Driver } from '../driver'
import { sent } from '../holds/connections'
import { patchMethod } from '../patching'

type Query = { statement: Statement | undefined; values: unknown[] | undefined; connection?: object }
type QueryOf = (self: object, args: unknown[]) => Query

const sqlite = new Database('sqlite')
const prepared = hiddenField<Query>()
const iterations = hiddenField<{ call: Call; rows: number; ms: number }>()
const followed = new WeakSet<object>()

const ROWS_OF: Record<string, (result: unknown) => number> = {
  run: (result) => Number(ownValue(result, 'changes')),
  get: (row) => (row === undefined ? 0 : 1),
  all: (rows) => (rows as unknown[]).length,
}
const noRows = (): number => 0
const statementOf = (text: unknown): Statement | undefined => (typeof text === 'string' ? sqlite.sql(text) : undefined)
const holdsNamed = (value: unknown): boolean => typeof value === 'object' && !!value && !types.isArrayBufferView(value)

/** Most of these classes are not exported, so each is patched when its first instance is seen. */
function followClassOf(instance: object, follow: (prototype: object) => void): void {
  const prototype = Object.getPrototypeOf(instance)
  if (followed.has(prototype)) return
  followed.add(prototype)
  follow(prototype)
}

/** Named values go last, so that the others have the places of their `?`. */
const valuesIn = safely((args: unknown[]): unknown[] => {
  const values = args.flat()
  return [...values.filter((value) => !holdsNamed(value)), ...values.filter(holdsNamed)]
})

/** An iteration's time is that of its steps, without what the app does between them. */
function step<T>(iteration: { call: Call; rows: number; ms: number }, run: () => T, isLast: (result: T) => boolean): T {
  const { call } = iteration
  const startedAt = now()
  const end = (threw: boolean, value: unknown): void => finish(call, threw, value, call.startedAt + iteration.ms)
  try {
    const result = run()
    iteration.ms += now() - startedAt
    if (isLast(result)) end(false, { rows: iteration.rows })
    return result
  } catch (error) {
    iteration.ms += now() - startedAt
    end(true, error)
    throw error // node-do-not-add-exception-line
  }
}

function followIterators(prototype: object): void {
  for (const method of ['next', 'return']) {
    patchMethod(prototype, method, (iterator, args, run) => {
      const iteration = iterations.get(Object(iterator))
      if (iteration?.call.outcome !== 'pending') return run(args)
      const isLast = (result: unknown): boolean => {
        if (ownValue(result, 'done')) return true
        iteration.rows++
        return false
      }
      return step(iteration, () => run(args), isLast)
    })
  }
}

function runOn<T>({ connection, statement, values }: Query, run: () => T, rowsOf: (result: T) => number): T {
  const result = sqlite.runSync(statement, values, run, rowsOf)
  if (connection) sent(connection, statement, undefined, true)
  return result
}

function followRuns(prototype: object, queryOf: QueryOf): void {
  for (const [method, rowsOf] of Object.entries(ROWS_OF)) {
    patchMethod(prototype, method, (self, args, run) => runOn(queryOf(Object(self), args), () => run(args), rowsOf))
  }
  patchMethod(prototype, 'iterate', (self, args, run) => {
    const { statement, values } = queryOf(Object(self), args)
    const call = sqlite.begin(statement, values)
    if (!call) return run(args)
    const iteration = { call, rows: 0, ms: 0 }
    const iterator = step(
      iteration,
      () => run(args) as object,
      () => false,
    )
    // Early versions of node:sqlite give each iterator its own methods.
    if (Object.hasOwn(iterator, 'next')) followIterators(iterator)
    else followClassOf(iterator, followIterators)
    iterations.set(iterator, iteration)
    markStreaming(call)
    return iterator
  })
}

function followStatements(prototype: object): void {
  followRuns(prototype, (self, args) => {
    const { statement, connection, values = valuesIn(args) } = prepared.get(self) ?? {}
    return { statement, values, connection }
  })
  patchMethod<object>(prototype, 'bind', (self, args, run) => {
    const result = run(args)
    prepared.set(self, { statement: undefined, ...prepared.get(self), values: valuesIn(args) })
    return result
  })
}

const taggedQuery: QueryOf = (store, [parts, ...values]) => ({
  connection: prepared.get(store)?.connection,
  statement:
    Array.isArray(parts) && parts.every((part) => typeof part === 'string') ? sqlite.sql(parts.join('?')) : undefined,
  values,
})

function followConnections(prototype: object): void {
  patchMethod<object>(prototype, 'exec', (connection, args, run) =>
    runOn({ connection, statement: statementOf(args[0]), values: undefined }, () => run(args), noRows),
  )
  patchMethod<object>(prototype, 'prepare', (connection, args, run) => {
    const statement = statementOf(args[0])
    try {
      const result = run(args) as object
      followClassOf(result, followStatements)
      prepared.set(result, { statement, values: undefined, connection })
      return result
    } catch (error) {
      // It will never run, so this is where it fails.
      const rethrow = (): never => {
        throw error // node-do-not-add-exception-line
      }
      return sqlite.runSync(statement, undefined, rethrow, noRows)
    }
  })
  patchMethod<object>(prototype, 'createTagStore', (connection, args, run) => {
    const store = run(args) as object
    followClassOf(store, (stores) => followRuns(stores, taggedQuery))
    prepared.set(store, { statement: undefined, values: undefined, connection })
    return store
  })
}

export function patchNodeSqlite({ DatabaseSync }: { DatabaseSync: { prototype: object } }): void {
  followConnections(DatabaseSync.prototype)
}

/** The addon loads with the first connection, which keeps its native half under a symbol. */
function followAddon({ prototype }: { prototype: object }): void {
  for (const method of ['prepare', 'exec', 'pragma', 'transaction', 'explain']) {
    patchMethod(prototype, method, (connection, args, run) => {
      const [key] = Object.getOwnPropertySymbols(Object(connection))
      const native = key && ownValue(connection, key)
      if (native) followClassOf(native, followConnections)
      return run(args)
    })
  }
}

export const betterSqlite3: Driver = {
  package: 'better-sqlite3',
  majors: [12, 13],
  files: {
    'lib/index.js': followAddon,
    // From 13 on, each platform has an entry of its own too.
    [`lib/${process.platform}-${process.arch}.js`]: followAddon,
    [`lib/linuxmusl-${process.arch}.js`]: followAddon,
  },
}
