// A statement's shape: its text with no literal and no comment, and with each list of values cut to one.
import { detach } from '../values/detach'
import { shortened } from '../values/shortened'
import { type Dialect, keywordOf, Scanner, type Token } from './sql-tokens'

export interface Shape {
  operation: string
  /** The first table or collection, or nothing. */
  target: string
  statement: string
}

export const MAX_SHAPE_LENGTH = 1000
const MAX_TOKENS = 500

const isValue = (token: Token | undefined): boolean => token?.type === 'literal' || token?.type === 'placeholder'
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

export function shapeOfSql(text: string, dialect: Dialect): string {
  const tokens = withoutLookalikes(withoutLists(new Scanner(text, dialect)), dialect)
  const parts = tokens.map(({ text, isSpaced }) => (isSpaced ? ' ' : '') + text.slice(0, MAX_SHAPE_LENGTH))
  return detach(shortened(parts.join('').trim(), MAX_SHAPE_LENGTH))
}
