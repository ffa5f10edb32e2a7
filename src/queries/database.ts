// Statements as calls, so that every output and command handles them like any other. Each driver's file reports to this.

import { saveLastMatch } from '../disguise/last-match'
import { now } from '../platform/system'
import type { Call, Subject } from '../runtime/call'
import { callerLineIn } from '../runtime/call-site'
import { begin, finish, leave, reroute } from '../runtime/calls'
import { UNKNOWN } from '../runtime/capture'
import { isMuted } from '../runtime/context'
import { beginExchange, ExchangeSites, endExchange, safely } from '../runtime/exchanges'
import { Decision } from '../runtime/sampling/head-sampler'
import { settings } from '../runtime/settings'
import { Level } from '../runtime/site'
import type { SecretPlaces } from '../values/secrets/columns'
import type { Dialect } from '../values/sql/tokens'
import { doubtsTable } from './sql-refusal'
import type { Shape } from './sql-shape'
import { SqlStatement } from './sql-statement'
import { withoutSecrets } from './sql-values'
import { statusCodeIn } from './status-codes'

const MAX_TARGETS = 2000
const NO_VALUES: unknown[] = []

/** Where a statement goes. */
export interface Server {
  host?: string
  port?: number
  database?: string
}

/** A statement with an id. Only spans have its server and its status code. */
class Sent implements Subject {
  statusCode: string | undefined = undefined

  constructor(
    readonly shape: Shape,
    readonly server: Server | undefined,
  ) {}

  describe(call: Call): void {
    call.noted.statement = this.shape.statement
  }
}

/** `server` may be the client itself. */
function identify(call: Call, statement: Shape, server?: Server): void {
  if (!call.hasId) return
  call.subject = new Sent(statement, server && { host: server.host, port: server.port, database: server.database })
  if (call.isRecorded) call.subject.describe(call)
}

export const shapeOf = ({ subject }: Call): string | undefined =>
  subject instanceof Sent ? subject.shape.statement : undefined

export const serverOf = ({ subject }: Call): Server | undefined =>
  subject instanceof Sent ? subject.server : undefined

export interface Statement extends Shape {
  /** The places among its values that hold secrets. */
  secretPlaces?: SecretPlaces
}

/** `values` is a list, or an object of named ones. They are looked at only if the call is recorded. */
function argumentsOf(values: unknown, statement: Statement): () => ArrayLike<unknown> {
  return () => {
    if (values === undefined || values === null) return NO_VALUES
    const list = Array.isArray(values) ? values : [values]
    const { secretPlaces } = statement
    return secretPlaces ? withoutSecrets(list, secretPlaces) : list
  }
}

const sitesByModule = new Map<string, ExchangeSites>()

/** What stands for the table may be a pasted value, so the call then goes by its operation alone. */
function dropDoubtfulTable(call: Call, error: unknown): void {
  const restoreLastMatch = saveLastMatch()
  const { module, name } = call.site
  const site = doubtsTable(error) && sitesByModule.get(module)?.of(name.split(' ', 1)[0] as string, '')
  if (site) reroute(call, site)
  restoreLastMatch?.()
}

const noteFailure = safely((call: Call, error: unknown): void => {
  if (!settings.snapshots.keepsStrings) dropDoubtfulTable(call, error)
  const { subject } = call
  if (!(subject instanceof Sent)) return
  subject.statusCode = statusCodeIn(error, call.site.module)
  if (!(subject.shape instanceof SqlStatement)) return
  subject.shape.failedWith(error)
  if (call.details?.statement !== undefined) subject.describe(call)
})

export class Database {
  readonly #sites: ExchangeSites

  constructor(readonly system: Dialect | 'redis' | 'mongodb') {
    this.#sites = new ExchangeSites({ module: `db:${system}`, kind: 'query', print: 0, parameters: [] }, MAX_TARGETS)
    sitesByModule.set(`db:${system}`, this.#sites)
  }

  readonly sql = safely((text: string): Statement => new SqlStatement(text, this.system as Dialect))

  /** Begins a call under the function that is now running. Gives `undefined` if it is not traced. */
  readonly begin = safely((statement: Statement | undefined, values?: unknown, server?: Server): Call | undefined => {
    if (!statement || isMuted()) return undefined
    const site = this.#sites.of(statement.operation, statement.target)
    const call = beginExchange(site, argumentsOf(values, statement))
    if (call !== undefined) identify(call, statement, server)
    return call
  })

  beginAcquire(): Call | undefined {
    return isMuted() ? undefined : beginExchange(this.#sites.of('acquire', ''), NO_VALUES)
  }

  /** For a driver that holds the thread until it has the answer. */
  runSync<T>(
    statement: Statement | undefined,
    values: unknown,
    run: () => T,
    rowsOf: (result: T) => number | undefined,
  ): T {
    const site = statement && !isMuted() ? this.#sites.of(statement.operation, statement.target) : undefined
    const call =
      statement && site?.level ? begin(site, argumentsOf(values, statement), true, Decision.Inherit) : undefined
    if (!statement || !call) return run()
    identify(call, statement)
    let result: T
    try {
      result = run()
    } catch (error) {
      noteFailure(call, error)
      endSync(call, true, error)
      throw error // node-do-not-add-exception-line
    }
    endSync(call, false, resultOf(rowsOf(result)))
    return result
  }
}

const resultOf = (rows: number | undefined): object => ({ rows: rows ?? 0 })

/** A stack trace costs as much as a quick statement, so it is taken only for those that `explain` may point at. */
const WORTH_A_LINE = { ms: 20, every: 5 }

function endSync(call: Call, threw: boolean, value: unknown): void {
  const time = now()
  const { caller, site } = call
  leave(call, time)
  const isWorthALine = threw || time - call.startedAt > WORTH_A_LINE.ms || site.calls % WORTH_A_LINE.every === 0
  const line =
    isWorthALine &&
    call.isRecorded &&
    caller?.id === call.parentId &&
    (callerLineIn(caller.site) ?? caller.progress?.line)
  if (line) call.noted.from = line
  finish(call, threw, value, time)
}

/** `rows` is how many were returned or changed. */
export const succeed = safely((call: Call | undefined, rows: number | undefined): void => {
  if (call?.outcome !== 'pending') return
  // A count needs no snapshot.
  if (call.hasId && call.site.recordLevel === Level.WithResults && settings.capture.result)
    call.result = { rows: rows ?? 0 }
  endExchange(call, false, UNKNOWN)
})

export const statusCodeOf = ({ subject }: Call): string | undefined =>
  subject instanceof Sent ? subject.statusCode : undefined

export const fail = safely((call: Call | undefined, error: unknown): void => {
  if (call?.outcome !== 'pending') return
  noteFailure(call, error)
  endExchange(call, true, error)
})
