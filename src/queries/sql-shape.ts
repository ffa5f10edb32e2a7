// A statement's shape: its text with no literal and no comment, and with each list of values cut to one.
import { detach } from '../values/detach'
import { shortened } from '../values/shortened'
import { type Dialect, type Token, tokensOf } from './sql-tokens'

export interface Shape {
  operation: string
  /** The first table or collection, or nothing. */
  target: string
  statement: string
}

export const MAX_SHAPE_LENGTH = 1000
const MAX_TOKENS = 500
const MAX_TARGET_LENGTH = 64
const OPERATIONS = new Set(
  `SELECT INSERT UPDATE DELETE REPLACE MERGE CALL DO VALUES TABLE COPY LOAD CREATE ALTER DROP TRUNCATE RENAME COMMENT GRANT
  REVOKE BEGIN START COMMIT END ROLLBACK SAVEPOINT RELEASE SET RESET SHOW USE PRAGMA EXPLAIN DESCRIBE ANALYZE VACUUM REINDEX
  REFRESH LOCK UNLOCK LISTEN UNLISTEN NOTIFY DECLARE FETCH CLOSE PREPARE EXECUTE DEALLOCATE DISCARD ATTACH DETACH`.split(
    /\s+/,
  ),
)
const BEFORE_TABLE = /^(INTO|UPDATE|TABLE|TRUNCATE|COPY)$/
const NO_TABLE = /^(IF|NOT|EXISTS|ONLY|TABLE|IGNORE|LOW_PRIORITY|LATERAL|OR|REPLACE|ABORT|FAIL)$/

const isValue = (token: Token | undefined): boolean => token?.type === 'literal' || token?.type === 'placeholder'
const keywordOf = (token: Token | undefined): string => (token?.type === 'word' ? token.text.toUpperCase() : '')
const areAlike = (a: Token, b: Token | undefined): boolean => (isValue(a) ? isValue(b) : a.text === b?.text)

/** Takes off a last row, such as `(?, default)`, that is like the one before it. */
function dropRepeatedRow(tokens: Token[], start: number): void {
  const row = tokens.slice(start)
  const before = start - 1 - row.length
  if (tokens[start - 1]?.text === ',' && row.every((token, index) => areAlike(token, tokens[before + index])))
    tokens.length = start - 1
}

function withoutLists(all: Iterable<Token>): Token[] {
  const tokens: Token[] = []
  const opened: number[] = []
  for (const next of all) {
    const isSigned =
      next.type === 'literal' && tokens.at(-1)?.text === '-' && /^[(,=<>]$/.test(tokens.at(-2)?.text ?? '')
    const token = isSigned ? { ...next, isSpaced: (tokens.pop() as Token).isSpaced } : next
    if (isValue(token) && tokens.at(-1)?.text === ',' && isValue(tokens.at(-2))) tokens.pop()
    else tokens.push(token)
    if (token.text === '(') opened.push(tokens.length - 1)
    if (token.text === ')') dropRepeatedRow(tokens, opened.pop() ?? 0)
    if (tokens.length === MAX_TOKENS) return [...tokens, { type: 'doubt', text: '…', isSpaced: true }]
  }
  return tokens
}

/** SQLite takes a name in double quotes for a string if there is no such column, and settings take bare words as values. */
function withoutLookalikes(tokens: Token[], dialect: Dialect): Token[] {
  const isSetting = /^(SET|PRAGMA)$/.test(keywordOf(tokens[0]))
  let [isAmongValues, depth] = [false, 0]
  return tokens.map((token, index) => {
    const [before, after] = [tokens[index - 1], tokens[index + 1]]
    depth += token.text === '(' ? 1 : token.text === ')' ? -1 : 0
    if (/^(WHERE|VALUES|SET|HAVING|CASE|DEFAULT)$/.test(keywordOf(token))) isAmongValues = true
    if (/^(ORDER|GROUP|RETURNING|FROM|JOIN)$/.test(keywordOf(token))) isAmongValues = false
    const isSetTo = isSetting && /^(word|name)$/.test(token.type) && /^([=(]|TO)$/i.test(before?.text ?? '')
    const isPlainlyAName = before?.text === '.' || /^([.=<>!]|IN|IS|LIKE|NOT)$/i.test(after?.text ?? '')
    const isInValuePlace =
      isAmongValues ||
      /^([=<>|]|LIKE|GLOB|MATCH|ATTACH|DATABASE|KEY)$/i.test(before?.text ?? '') ||
      (depth > 0 && keywordOf(tokens[0]) === 'SELECT')
    const mayBeString = dialect === 'sqlite' && token.text.startsWith('"') && isInValuePlace && !isPlainlyAName
    return isSetTo || mayBeString ? { ...token, type: 'literal', text: '?' } : token
  })
}

/** That of a `WITH` is the one after its parts. */
function operationOf(tokens: Token[]): string {
  const first = keywordOf(tokens.find(({ text }) => text !== '('))
  if (first !== 'WITH') return OPERATIONS.has(first) ? first : 'OTHER'
  const main = tokens.findLast(
    (token, index) => tokens[index - 1]?.text === ')' && /^(SELECT|INSERT|UPDATE|DELETE|MERGE)$/.test(keywordOf(token)),
  )
  return keywordOf(main) || 'SELECT'
}

function nameAt(tokens: Token[], start: number): string {
  let at = start
  while (NO_TABLE.test(keywordOf(tokens[at]))) at++
  // `UPDATE` is then a privilege or a trigger's event.
  if (/^(ON|OF)$/.test(keywordOf(tokens[at]))) return ''
  const parts: string[] = []
  for (let token = tokens[at]; token?.type === 'word' || token?.type === 'name'; token = tokens[at]) {
    parts.push(token.type === 'name' ? token.text.slice(1, -1) : token.text)
    if (tokens[at + 1]?.text !== '.') break
    at += 2
  }
  return parts.join('.')
}

/** The first table outside all brackets, or else the first of all. */
function tableOf(tokens: Token[]): string {
  let nested = ''
  /** For each level of brackets: whether a `FROM` there names a table, unlike that in `extract(year from …)`. */
  const levels = [false]
  for (const [index, token] of tokens.entries()) {
    const [word, previous] = [keywordOf(token), keywordOf(tokens[index - 1])]
    if (token.text === '(') levels.push(false)
    if (token.text === ')' && levels.length > 1) levels.pop()
    if (word === 'SELECT' || word === 'DELETE') levels[levels.length - 1] = true
    const precedesTable =
      word === 'FROM' ? levels.at(-1) && previous !== 'DISTINCT' : BEFORE_TABLE.test(word) && previous !== 'FOR'
    const name = precedesTable && nameAt(tokens, index + 1)
    if (name && levels.length === 1) return name
    nested ||= name || ''
  }
  return nested
}

export function shapeOfSql(text: string, dialect: Dialect): Shape {
  const tokens = withoutLookalikes(withoutLists(tokensOf(text, dialect)), dialect)
  const parts = tokens.map(({ text, isSpaced }) => (isSpaced ? ' ' : '') + text.slice(0, MAX_SHAPE_LENGTH))
  return {
    operation: operationOf(tokens),
    target: detach(shortened(tableOf(tokens), MAX_TARGET_LENGTH)),
    statement: detach(shortened(parts.join('').trim(), MAX_SHAPE_LENGTH)),
  }
}
