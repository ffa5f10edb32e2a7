// What a statement does to its connection's transaction. In doubt it ends it, so that no finding is false.
import { saveLastMatch } from '../../disguise/last-match'
import type { SqlStatement } from '../sql-statement'

const BEGINS = /\bstart\s+transaction\b|\bbegin\b(?!\s+not\s+atomic)/i
const TO_SAVEPOINT = /\brollback\s+(?:(?:work|transaction)\s+)?to\b/i
const ENDS = /\b(?:commit|end|rollback|abort|prepare\s+transaction)\b/i
/** MySQL commits before these, and a procedure may. */
const MYSQL_COMMITS = 'CREATE ALTER DROP TRUNCATE RENAME GRANT REVOKE LOCK UNLOCK ANALYZE CALL EXECUTE OTHER'.split(' ')
const ENDS_IN_MYSQL = new RegExp(`\\b(?:autocommit|${MYSQL_COMMITS.join('|')})\\b`, 'i')
const LISTENS = /;\s*listen\b/i
const LOCKS = /advisory_(?:xact_)?lock|get_lock/i
const SESSION_LOCKS = /advisory_lock|get_lock/i

function matches(pattern: RegExp, text: string): boolean {
  const restoreLastMatch = saveLastMatch()
  const isMatch = pattern.test(text)
  restoreLastMatch?.()
  return isMatch
}

function hasSeveral(text: string): boolean {
  const at = text.indexOf(';')
  return at >= 0 && at < text.length - 1
}

export const begins = ({ operation, text }: SqlStatement): boolean =>
  (operation === 'BEGIN' || operation === 'START') && matches(BEGINS, text)

export function ends({ operation, text, dialect }: SqlStatement): boolean {
  if (operation === 'COMMIT' || operation === 'END') return true
  const isMysql = dialect === 'mysql'
  if (hasSeveral(text)) return matches(ENDS, text) || (isMysql && matches(ENDS_IN_MYSQL, text))
  if (operation === 'ROLLBACK') return !matches(TO_SAVEPOINT, text)
  if (isMysql) return operation === 'SET' ? matches(ENDS_IN_MYSQL, text) : MYSQL_COMMITS.includes(operation)
  return (operation === 'OTHER' || operation === 'PREPARE') && matches(ENDS, text)
}

const mayLock = (text: string): boolean => text.includes('_lock') || text.includes('_LOCK')

/** It starts something that lasts only as long as the app keeps the connection. */
export const keepsConnection = ({ operation, text }: SqlStatement): boolean =>
  operation === 'LISTEN' ||
  (mayLock(text) && matches(SESSION_LOCKS, text)) ||
  (hasSeveral(text) && matches(LISTENS, text))

export const takesLock = ({ text }: SqlStatement): boolean => mayLock(text) && matches(LOCKS, text)
