// A statement's name: its operation and its first table. Every statement needs one, so this reads no further than it must.
import { shortened } from '../values/shortened'
import { type Dialect, keywordOf, Scanner, type Token } from './sql-tokens'

const MAX_TOKENS = 10_000
const MAX_TARGET_LENGTH = 64
const OPERATIONS = new Set(
  `SELECT INSERT UPDATE DELETE REPLACE MERGE CALL DO VALUES TABLE COPY LOAD CREATE ALTER DROP TRUNCATE RENAME COMMENT GRANT
  REVOKE BEGIN START COMMIT END ROLLBACK SAVEPOINT RELEASE SET RESET SHOW USE PRAGMA EXPLAIN DESCRIBE ANALYZE VACUUM REINDEX
  REFRESH LOCK UNLOCK LISTEN UNLISTEN NOTIFY DECLARE FETCH CLOSE PREPARE EXECUTE DEALLOCATE DISCARD ATTACH DETACH`.split(
    /\s+/,
  ),
)
const BEFORE_TABLE = new Set(['INTO', 'UPDATE', 'TABLE', 'TRUNCATE', 'COPY'])
const NO_TABLE = /^(IF|NOT|EXISTS|ONLY|TABLE|IGNORE|LOW_PRIORITY|LATERAL|OR|REPLACE|ABORT|FAIL)$/

const AFTER_WITH = /^(SELECT|INSERT|UPDATE|DELETE|MERGE)$/

/** Also gives the token that follows it. */
function readTable(scanner: Scanner): { name: string; next: Token | undefined } {
  let token = scanner.next()
  while (NO_TABLE.test(keywordOf(token))) token = scanner.next()
  const parts: string[] = []
  // `UPDATE` is then a privilege or a trigger's event.
  while (token?.type === 'name' || (token?.type === 'word' && !/^(ON|OF)$/.test(keywordOf(token)))) {
    parts.push(token.type === 'name' ? token.text.slice(1, -1) : token.text)
    token = scanner.next()
    if (token?.text !== '.') break
    token = scanner.next()
  }
  return { name: parts.join('.'), next: token }
}

/** The table is the first outside all brackets, or else the first of all. The operation of a `WITH` is that after its parts. */
export function nameOfSql(text: string, dialect: Dialect): { operation: string; target: string } {
  const scanner = new Scanner(text, dialect)
  let [operation, target, previous] = ['', '', '']
  /** For each level of brackets: whether a `FROM` there names a table, unlike that in `extract(year from …)`. */
  const levels = [false]
  let token = scanner.next()
  for (let count = 0; token !== undefined && count < MAX_TOKENS; count++) {
    const word = keywordOf(token)
    if (token.text === '(') levels.push(false)
    else if (operation === '' || (operation === 'WITH' && levels.length === 1 && AFTER_WITH.test(word)))
      operation = word || 'OTHER'
    if (token.text === ')' && levels.length > 1) levels.pop()
    if (word === 'SELECT' || word === 'DELETE') levels[levels.length - 1] = true
    const precedesTable =
      word === 'FROM' ? levels.at(-1) && previous !== 'DISTINCT' : BEFORE_TABLE.has(word) && previous !== 'FOR'
    previous = !precedesTable && scanner.skipColumns() ? '' : word
    const { name, next } = precedesTable ? readTable(scanner) : { name: '', next: scanner.next() }
    if (name && (target === '' || levels.length === 1)) target = name
    token = name && levels.length === 1 ? undefined : next
  }
  const known = operation === 'WITH' ? 'SELECT' : OPERATIONS.has(operation) ? operation : 'OTHER'
  return { operation: known, target: shortened(target, MAX_TARGET_LENGTH) }
}
