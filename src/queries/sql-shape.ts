// A statement's shape: its text with no literal and no comment, and with each list of values cut to one.
import { detach } from '../values/detach'
import { shortened } from '../values/shortened'
import { startOfDoubt } from '../values/sql/stray-quotes'
import { type Dialect, keywordOf, Scanner, type Token } from '../values/sql/tokens'

export interface Shape {
  operation: string
  /** The first table or collection, or nothing. */
  target: string
  statement: string
}

export const MAX_SHAPE_LENGTH = 1000
const MAX_TOKENS = 20_000
const ITEMS_OF_LONG_LIST = 3
const ENDS_LIST = /^(SELECT|FROM|WHERE|GROUP|ORDER|HAVING|LIMIT|UNION|VALUES|SET|RETURNING|JOIN|ON)$/
const BEFORE_VALUE = /^([=<>~|]|VALUES?|IN|I?LIKE|BETWEEN|WHEN|THEN|ELSE|LIMIT|OFFSET|DEFAULT|PASSWORD|IDENTIFIED|TO)$/
const REST: Token = { type: 'doubt', text: '…', isSpaced: true, start: 0, end: 0 }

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
    if (tokens.length === MAX_TOKENS) return [...tokens, REST]
  }
  return tokens
}

const depthChangeAt = ({ text }: Token): number => (text === '(' ? 1 : text === ')' ? -1 : 0)

/** Whether the `SELECT` here has a table, whose columns its names could be. */
function hasTable(tokens: Token[], select: number): boolean {
  for (let [at, depth] = [select + 1, 0]; at < tokens.length && depth >= 0; at++) {
    depth += depthChangeAt(tokens[at] as Token)
    if (depth === 0 && ENDS_LIST.test(keywordOf(tokens[at]))) return keywordOf(tokens[at]) === 'FROM'
  }
  return false
}

/** SQLite takes a name in double quotes for a string if there is no such column. */
function withoutQuotedStrings(tokens: Token[]): Token[] {
  /** For each level of brackets. */
  const levels = [{ isAmongValues: false, isInSelect: false }]
  return tokens.map((token, index) => {
    const [before, after, word] = [tokens[index - 1]?.text ?? '', tokens[index + 1]?.text ?? '', keywordOf(token)]
    const level = levels.at(-1) as (typeof levels)[0]
    if (token.text === '(') levels.push({ ...level, isAmongValues: level.isAmongValues || level.isInSelect })
    if (token.text === ')' && levels.length > 1) levels.pop()
    if (word === 'SELECT') Object.assign(level, { isAmongValues: !hasTable(tokens, index), isInSelect: true })
    if (/^(WHERE|VALUES|SET|HAVING|CASE|DEFAULT|BETWEEN|IN)$/.test(word)) level.isAmongValues = true
    if (/^(ORDER|GROUP|RETURNING|FROM|JOIN)$/.test(word)) level.isAmongValues = false
    if (!token.text.startsWith('"')) return token
    const isPlainlyAName = /^(\.|AS)$/i.test(before) || /^([.=<>!]|IN|IS|LIKE|NOT)$/i.test(after)
    const isInValuePlace =
      level.isAmongValues || after === '|' || /^([=<>|]|LIKE|GLOB|MATCH|ATTACH|DATABASE|KEY)$/i.test(before)
    return isInValuePlace && !isPlainlyAName ? { ...token, type: 'literal', text: '?' } : token
  })
}

/** Settings take bare words as values. */
function withoutSettings(tokens: Token[]): Token[] {
  if (!/^(SET|PRAGMA)$/.test(keywordOf(tokens[0]))) return tokens
  return tokens.map((token, index) => {
    const isSetTo = /^(word|name)$/.test(token.type) && /^([=(]|TO)$/i.test(tokens[index - 1]?.text ?? '')
    return isSetTo ? { ...token, type: 'literal', text: '?' } : token
  })
}

/** Keeps the first few items of each list, such as an ORM's columns, to leave room for the table and the condition. */
function withShortLists(tokens: Token[]): Token[] {
  const kept: Token[] = []
  /** For each level of brackets, in its latest list. */
  const commas = [0]
  let cutAt = Infinity
  for (const token of tokens) {
    if (token.text === ')' && commas.length > 1) commas.pop()
    const endsList = ENDS_LIST.test(keywordOf(token))
    if (endsList) commas[commas.length - 1] = 0
    if (commas.length < cutAt || (endsList && commas.length === cutAt)) cutAt = Infinity
    if (cutAt === Infinity) kept.push(token)
    if (token.text === '(') commas.push(0)
    if (token.text !== ',' || cutAt !== Infinity) continue
    commas.push((commas.pop() as number) + 1)
    if (commas.at(-1) !== ITEMS_OF_LONG_LIST) continue
    cutAt = commas.length
    kept.push(REST)
  }
  return kept
}

/** Where the first value may stand, in a statement that may have quoted none. */
function startOfValues(text: string, dialect: Dialect): number | undefined {
  let [isValueNext, isInTarget] = [false, false]
  let previous: Token | undefined
  for (const token of new Scanner(text, dialect)) {
    const word = keywordOf(token) || token.text
    const isBare = token.type === 'name' || (token.type === 'word' && word !== 'SELECT')
    if (token.type === 'literal' || (isValueNext && isBare)) return token.start
    // The brackets after an insert's table hold columns. Any others may hold values.
    if (word === '(') isValueNext = !isInTarget
    else if (word === ',') isValueNext ||= previous?.type === 'placeholder' || previous?.text === ')'
    else isValueNext = BEFORE_VALUE.test(word) || (isValueNext && token.type === 'sign' && word !== ')')
    if (/^(INTO|VALUES?|SELECT|SET|\))$/.test(word)) isInTarget = word === 'INTO'
    previous = token
  }
  return undefined
}

const textOf = (tokens: Token[]): string =>
  tokens
    .map(({ text, isSpaced }) => (isSpaced ? ' ' : '') + text.slice(0, MAX_SHAPE_LENGTH))
    .join('')
    .trim()

/** The end has the condition. */
function withoutMiddle(text: string): string {
  if (text.length <= MAX_SHAPE_LENGTH) return text
  const half = MAX_SHAPE_LENGTH / 2
  return shortened(text, half - 1) + text.slice(-half).replace(/^[\udc00-\udfff]/, '')
}

/** `isRefused` says that the server could not read it. */
export function shapeOfSql(text: string, dialect: Dialect, isRefused = false): string {
  const end = Math.min(
    startOfDoubt(text, dialect) ?? Infinity,
    (isRefused ? startOfValues(text, dialect) : undefined) ?? Infinity,
  )
  const read = withoutSettings(withoutLists(new Scanner(text.slice(0, end), dialect)))
  const tokens = dialect === 'sqlite' ? withoutQuotedStrings(read) : read
  const rest: Token[] = end === Infinity ? [] : [{ ...REST, text: '?…', isSpaced: /\s/.test(text[end - 1] ?? '') }]
  const whole = textOf([...tokens, ...rest])
  return detach(whole.length > MAX_SHAPE_LENGTH ? withoutMiddle(textOf([...withShortLists(tokens), ...rest])) : whole)
}
