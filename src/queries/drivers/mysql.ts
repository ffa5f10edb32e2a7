// mysql, and mysql2, which has its interface. Their promise wrappers, pools and clusters all end in the methods that are patched here.
import type { AnyFunction } from '../../platform/any-function'
import { hiddenField } from '../../platform/hidden-field'
import type { Call, Context } from '../../runtime/call'
import { ownValue } from '../../values/reflection'
import { markStreaming } from '../cursors'
import { Database, fail, type Server, succeed } from '../database'
import type { Driver } from '../driver'
import { sent, transactionEnded } from '../holds/connections'
import { caller, observedCallback, patchMethod, runFor } from '../patching'
import { acquired, beginAcquire, discarded, released } from '../pools'

type Run = (args: unknown[]) => unknown
interface Connection {
  config: Server
}
/** The app's options, or the command that a pool has made of them. */
interface Request {
  sql?: unknown
  values?: unknown
  /** Its callback, in mysql2 and in mysql. */
  onResult?: unknown
  _callback?: unknown
}
interface Prepared {
  query: unknown
  _connection: Connection
}

export const mysql = new Database('mysql')

const listOf = (values: unknown): unknown[] => (Array.isArray(values) ? values : [values])

export function begin(connection: object, config: Server, sql: unknown, values: unknown): Call | undefined {
  if (typeof sql !== 'string') return undefined
  const list = values === undefined || typeof values === 'function' ? undefined : listOf(values)
  // `??` stands for a name. It takes one value, which matters for finding the secrets among them.
  const statement = mysql.sql(sql.replaceAll('??', '?'))
  const call = mysql.begin(statement, list, { host: config.host, port: config.port, database: config.database })
  sent(connection, statement, call)
  return call
}

/** A deadlock, and too many locks. */
const ROLL_BACK = [1213, 1206]

export function failOn(connection: object, call: Call | undefined, error: unknown): void {
  if (ROLL_BACK.includes(ownValue(error, 'errno') as number)) transactionEnded(connection)
  fail(call, error)
}

/** `fields` is a list of columns for rows, and nothing for a change. With several results, both are lists of such. */
export function rowsIn(result: unknown, fields: unknown): number {
  if (!Array.isArray(result)) return Number(ownValue(result, 'affectedRows') ?? 0)
  const isSeveral = Array.isArray(fields) && (fields[0] === undefined || Array.isArray(fields[0]))
  return isSeveral ? result.reduce((sum, each, at) => sum + rowsIn(each, fields[at]), 0) : result.length
}

function endingWith(connection: object, call: Call, callback: unknown): AnyFunction {
  const context = caller()
  return function (this: unknown, ...args) {
    if (args[0]) failOn(connection, call, args[0])
    else succeed(call, rowsIn(args[1], args[2]))
    return runFor(context, () => Reflect.apply(callback as AnyFunction, this, args))
  }
}

/** A command with no callback reports by events, which is also what feeds its stream. */
const listened = hiddenField<{
  connection: object
  call: Call
  context: Context
  open: Set<Call>
  rows: number
  hasColumns?: boolean
}>()
/** When a connection breaks, only the connection hears of it, and not these commands. */
const listenedOn = hiddenField<Set<Call>>()

/** mysql has no `fields` event between a result's rows and a change that follows them. */
const isOkPacket = (value: unknown): boolean => Object.getPrototypeOf(value ?? {})?.constructor?.name === 'OkPacket'

function emitOnCommand(command: object, args: unknown[], run: Run): unknown {
  const known = listened.get(command)
  if (!known) return run(args)
  const [event, value] = args
  if (event === 'fields') known.hasColumns = value !== undefined
  if (event === 'fields' && known.hasColumns) markStreaming(known.call)
  if (event === 'result') known.rows += known.hasColumns && !isOkPacket(value) ? 1 : rowsIn(value, undefined)
  if (event === 'error') failOn(known.connection, known.call, value)
  if (event === 'end') succeed(known.call, known.rows)
  if (known.call.outcome !== 'pending') known.open.delete(known.call)
  return runFor(known.context, () => run(args))
}

function emitOnConnection(connection: object, args: unknown[], run: Run): unknown {
  // mysql also passes on the error of one statement, if that has no listener.
  const isBroken = args[0] === 'error' && (ownValue(args[1], 'fatal') || ownValue(args[1], 'index') === undefined)
  const open = isBroken && listenedOn.get(connection)
  if (open) {
    for (const call of open) fail(call, args[1])
    open.clear()
  }
  return run(args)
}

const CALLBACK_KEYS = ['onResult', '_callback'] as const

function send(connection: Connection, call: Call | undefined, args: unknown[], run: Run): unknown {
  if (!call) return run(args)
  const at = args.findIndex((arg) => typeof arg === 'function')
  const command = args[0] as Request
  try {
    if (at >= 0) return run(args.with(at, endingWith(connection, call, args[at])))
    const key = CALLBACK_KEYS.find((each) => typeof ownValue(command, each) === 'function')
    if (key) {
      command[key] = endingWith(connection, call, command[key])
      return run(args)
    }
    const open = listenedOn.get(connection) ?? new Set()
    listenedOn.set(connection, open.add(call))
    const made = run(args) as object
    if (made) listened.set(made, { connection, call, context: caller(), open, rows: 0 })
    return made
  } catch (error) {
    listenedOn.get(connection)?.delete(call)
    fail(call, error)
    throw error // node-do-not-add-exception-line
  }
}

const requestIn = ([first]: unknown[]): Request => (typeof first === 'string' ? { sql: first } : Object(first))

function query(connection: Connection, args: unknown[], run: Run): unknown {
  const { sql, values } = requestIn(args)
  const given = typeof args[1] === 'function' ? undefined : args[1]
  return send(connection, begin(connection, connection.config, sql, given ?? values), args, run)
}

function execute(connection: Connection, args: unknown[], run: Run): unknown {
  const { sql, values } = requestIn(args)
  return send(connection, begin(connection, connection.config, sql, values || args[1]), args, run)
}

const preparedKinds = new WeakSet<object>()

/** The class of prepared statements is not exported, so it is taken from the first of them. */
function followPrepared(error: unknown, prepared: object): void {
  const prototype = !error && Object.getPrototypeOf(prepared)
  if (!prototype || preparedKinds.has(prototype)) return
  preparedKinds.add(prototype)
  patchMethod<Prepared>(prototype, 'execute', ({ _connection, query }, args, run) =>
    send(_connection, begin(_connection, _connection.config, query, args[0]), args, run),
  )
}

function patchConnection({ prototype }: { prototype: object }): void {
  if (!Object.hasOwn(prototype, 'query')) return
  patchMethod(prototype, 'query', query)
  patchMethod(prototype, 'execute', execute)
  patchMethod(prototype, 'emit', emitOnConnection)
  for (const method of ['prepare', 'ping', 'reset', 'changeUser', 'statistics']) {
    const onEnd = method === 'prepare' ? followPrepared : () => {}
    patchMethod<object>(prototype, method, (connection, args, run) => {
      if (method === 'reset' || method === 'changeUser') transactionEnded(connection)
      return run(args.map((arg) => (typeof arg === 'function' ? observedCallback(arg as AnyFunction, onEnd) : arg)))
    })
  }
}

/** When a connection is lost, the pool asks itself again with the callback of the next in line. */
const isWaiting = hiddenField<true>()

function getConnection(pool: object, args: unknown[], run: Run): unknown {
  const [callback] = args
  if (typeof callback !== 'function' || isWaiting.get(callback)) return run(args)
  const call = beginAcquire(mysql, pool)
  const observed = observedCallback<object>(callback as AnyFunction, (error, connection) =>
    error ? fail(call, error) : acquired(call, pool, connection),
  )
  isWaiting.set(observed, true)
  return run([observed])
}

function patchPool({ prototype }: { prototype: object }): void {
  if (!Object.hasOwn(prototype, 'getConnection')) return
  patchMethod(prototype, 'getConnection', getConnection)
  patchMethod<object>(prototype, 'releaseConnection', (pool, args, run) => {
    const giveUp = ownValue(args[0], '_pool') ? released : discarded
    giveUp(pool, args[0] as object)
    return run(args)
  })
}

const patchCommand = ({ prototype }: { prototype: object }): void => patchMethod(prototype, 'emit', emitOnCommand)

export const mysql2: Driver = {
  package: 'mysql2',
  majors: [2, 3],
  files: {
    'lib/commands/command.js': patchCommand,
    // The methods moved to `base/` during version 3.
    'lib/base/connection.js': patchConnection,
    'lib/connection.js': patchConnection,
    'lib/base/pool.js': patchPool,
    'lib/pool.js': patchPool,
  },
}

export const mysqlJs: Driver = {
  package: 'mysql',
  majors: [2],
  files: {
    'lib/protocol/sequences/Query.js': patchCommand,
    'lib/Connection.js': patchConnection,
    'lib/Pool.js': patchPool,
  },
}
