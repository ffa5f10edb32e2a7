// A statement's name: its operation and its first table. Every statement needs one, so this reads no further than it must.
import { detach } from '../values/detach'
import { shortened } from '../values/shortened'
import { startOfDoubt } from '../values/sql/stray-quotes'
import { type Dialect, keywordOf, Scanner, type Token } from '../values/sql/tokens'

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

interface Name {
  operation: string
  target: string
}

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
function readName(scanner: Scanner): Name & { isFromHead: boolean; targetAt: number } {
  let [hasLiteral, isFound, targetAt] = [false, false, 0]
  let [operation, target, previous] = ['', '', '']
  /** For each level of brackets: whether a `FROM` there names a table, unlike that in `extract(year from …)`. */
  const levels = [false]
  let token = scanner.next()
  for (let count = 0; token !== undefined && count < MAX_TOKENS; count++) {
    const word = keywordOf(token)
    hasLiteral ||= token.type === 'literal'
    if (token.text === '(') levels.push(false)
    else if (operation === '' || (operation === 'WITH' && levels.length === 1 && AFTER_WITH.test(word)))
      operation = word || 'OTHER'
    if (token.text === ')' && levels.length > 1) levels.pop()
    if (word === 'SELECT' || word === 'DELETE') levels[levels.length - 1] = true
    const precedesTable =
      word === 'FROM' ? levels.at(-1) && previous !== 'DISTINCT' : BEFORE_TABLE.has(word) && previous !== 'FOR'
    previous = !precedesTable && scanner.skipColumns() ? '' : word
    const { name, next } = precedesTable ? readTable(scanner) : { name: '', next: scanner.next() }
    if (name && (target === '' || levels.length === 1)) [target, targetAt] = [name, token.start]
    isFound = name !== '' && levels.length === 1
    token = isFound ? undefined : next
  }
  const known = operation === 'WITH' ? 'SELECT' : OPERATIONS.has(operation) ? operation : 'OTHER'
  return {
    operation: known,
    target: shortened(target, MAX_TARGET_LENGTH),
    isFromHead: isFound && !hasLiteral,
    targetAt,
  }
}

/** An ORM's statements differ only after their table. These are the heads of the latest, by a few of their characters. */
const heads = new Map<number, (Name & { head: string; dialect: Dialect })[]>()
const HEADS = { buckets: 256, inBucket: 8, length: 4096 }

function bucketOf(text: string): number {
  let hash = 0
  for (let at = 7; at < 20; at += 2) hash = 31 * hash + (text.charCodeAt(at) || 0)
  return hash % HEADS.buckets
}

/** A stray quote can make a table of words in a value, but only after the start of a string. */
const MAY_START_STRING = { postgres: /'|\$(?!\d)/, mysql: /['"]/, sqlite: /['"]/ }

export function nameOfSql(text: string, dialect: Dialect): Name {
  const known = heads.get(bucketOf(text)) ?? []
  for (const each of known) if (each.dialect === dialect && text.slice(0, each.head.length) === each.head) return each
  const scanner = new Scanner(text, dialect)
  const { operation, target, isFromHead, targetAt } = readName(scanner)
  const doubt = MAY_START_STRING[dialect].test(text.slice(0, targetAt)) ? startOfDoubt(text, dialect) : undefined
  if (doubt !== undefined) return readName(new Scanner(text.slice(0, doubt), dialect))
  // Where a token ends depends on up to two more characters.
  const length = scanner.position + 2
  if (isFromHead && length <= Math.min(text.length, HEADS.length)) {
    const entry = { operation, target: detach(target), head: detach(text.slice(0, length)), dialect }
    heads.set(bucketOf(text), [entry, ...known].slice(0, HEADS.inBucket))
  }
  return { operation, target }
}
