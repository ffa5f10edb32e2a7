// The code with which a database refused a statement. An error of the connection or of the driver has none.

import { saveLastMatch } from '../disguise/last-match'
import { settings } from '../runtime/settings'
import { classNameOf, ownValue, prototypesOf } from '../values/reflection'

const SQLSTATE = /^[0-9A-Z]{5}$/
const SQLITE_NAME = /^SQLITE_[A-Z_]+$/
/** A script can make any word the prefix, so with no strings only the server's own are taken. */
const REDIS_PREFIXES = new Set(
  `ASK BUSY BUSYGROUP BUSYKEY CLUSTERDOWN CROSSSLOT DENIED ERR EXECABORT INVALIDOBJ IOERR LOADING MASTERDOWN MISCONF MOVED NOAUTH
  NOGROUP NOPERM NOPROTO NOREPLICAS NOSCRIPT NOTBUSY OOM READONLY TRYAGAIN UNBLOCKED UNKILLABLE WRONGPASS WRONGTYPE`.split(
    /\s+/,
  ),
)
const REDIS_REPLIES = new Set(['ReplyError', 'ErrorReply'])

const numberAt = (error: unknown, key: string): string | undefined => {
  const value = ownValue(error, key)
  return Number.isInteger(value) && (value as number) > 0 ? `${value}` : undefined
}

const textAt = (error: unknown, key: string, pattern: RegExp): string | undefined => {
  const value = ownValue(error, key)
  return typeof value === 'string' ? pattern.exec(value)?.[0] : undefined
}

function mysqlNumber(error: unknown): string | undefined {
  const number = ownValue(error, 'sqlState') === undefined ? undefined : numberAt(error, 'errno')
  // The mariadb package numbers its own errors from 45001.
  return ownValue(error, 'name') === 'SqlError' && /^45\d{3}$/.test(`${number}`) ? undefined : number
}

function redisPrefix(error: unknown): string | undefined {
  const prefix = textAt(error, 'message', /^[A-Z][A-Z_]{1,31}(?= |$)/)
  if (prefix === undefined || REDIS_PREFIXES.has(prefix)) return prefix
  const isReply = prototypesOf(error as object).some((each) => REDIS_REPLIES.has(classNameOf(each)))
  return isReply && settings.capture.strings !== false ? settings.snapshots.text(prefix) : undefined
}

/** By the module of a statement's call. */
const READERS: Record<string, (error: unknown) => string | undefined> = {
  // `EPIPE` is spelt like a SQLSTATE.
  'db:postgres': (error) => (ownValue(error, 'syscall') === undefined ? textAt(error, 'code', SQLSTATE) : undefined),
  'db:mysql': mysqlNumber,
  'db:mongodb': (error) => numberAt(error, 'code'),
  'db:redis': redisPrefix,
  // node:sqlite has the result code's number, and better-sqlite3 only its name.
  'db:sqlite': (error) => numberAt(error, 'errcode') ?? textAt(error, 'code', SQLITE_NAME),
}

export function statusCodeIn(error: unknown, module: string): string | undefined {
  const restoreLastMatch = saveLastMatch()
  const code = READERS[module]?.(error)
  restoreLastMatch?.()
  return code
}
