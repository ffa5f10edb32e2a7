// Which values of an SQL statement go into, or are compared with, a column that has a secret's name. Each mention of such a
// column must be understood. If one is not, any value may be its own.
import { startOfDoubt } from '../sql/stray-quotes'
import { type Dialect, keywordOf, Scanner, type Token } from '../sql/tokens'
import type { SecretNames } from './names'

/** Tells a statement from prose such as "Update your password". */
const STATEMENT =
  /^[\s(]*(?:(?:--[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)\s*)*(?:select\b[\s\S]*?\bfrom|(?:insert|replace|merge|delete)(?:\s+\w+){0,2}\s+(?:into|from)|update(?:\s+\S+){1,12}?\s+set|(?:alter|create)\s+(?:user|role|table)|with\s+(?:recursive|[^\s(]+\s*(?:\(|as)))(?!\w)/i
const MAX_HEAD = 100_000
const MAX_TOKENS = 100_000
const COMPARISON = /^(?:[=<>!~]|NOT|IN|I?LIKE|IS|DISTINCT)$/
const ENDS_EXPRESSION =
  /^(?:[,;]|AND|OR|FROM|WHERE|GROUP|ORDER|HAVING|LIMIT|OFFSET|FOR|RETURNING|UNION|ON|JOIN|LEFT|RIGHT|INNER|SET)$/
const BRINGS_NO_VALUE = /^(?:NULL|DEFAULT|CURRENT_\w+|BINARY|ARRAY|AS|COLLATE)$/
const BEFORE_ITEM = /^(?:,|\(|SELECT|DISTINCT|RETURNING|BY)$/
const AFTER_ITEM = /^(?:|[,;)]|AS|FROM|ASC|DESC|LIMIT)$/
const BEFORE_TABLE = /^(?:FROM|JOIN|INTO|UPDATE|TABLE)$/
const BEFORE_SUBQUERY = /^(?:|FROM|JOIN|AS|LATERAL|EXISTS|UNION|ALL)$/
const JSON_PATH = /^'(?:\{|\$\.)/

const isName = (token: Token | undefined): boolean => token?.type === 'word' || token?.type === 'name'
const isValue = (token: Token | undefined): boolean => token?.type === 'literal' || token?.type === 'placeholder'

class Columns {
  readonly tokens: Token[] = []
  /** The values that surely go with a secret column. */
  readonly secrets = new Set<Token>()
  readonly isSure: boolean

  constructor(
    private readonly text: string,
    dialect: Dialect,
    private readonly names: SecretNames,
  ) {
    for (const token of new Scanner(text, dialect)) if (this.tokens.push(token) === MAX_TOKENS) break
    const isRead = this.tokens.length < MAX_TOKENS && startOfDoubt(text, dialect) === undefined
    this.isSure = isRead ? this.#followMentions() : !namesSecret(text, names)
  }

  #word(at: number): string {
    return keywordOf(this.tokens[at]) || (this.tokens[at]?.text ?? '')
  }

  #isMention(at: number): boolean {
    const token = this.tokens[at]
    if (token?.type === 'literal') {
      const written = this.text.slice(token.start, Math.min(token.end, token.start + 64))
      return (this.#word(at - 1) === '>' || JSON_PATH.test(written)) && this.names.has(written.replace(/\W+$/, ''))
    }
    if (!token || !isName(token) || this.#word(at + 1) === '.') return false
    return this.names.has(token.text) || this.#word(at) === 'IDENTIFIED'
  }

  /** Where `a.b.c` starts, given its last part. */
  #startOfPath(last: number): number {
    let at = last
    while (this.#word(at - 1) === '.') at -= 2
    return at
  }

  /** Gives whether it understood them all. */
  #followMentions(): boolean {
    /** For each open bracket: whether a bare name in it only picks a column, and meets no value. */
    const lists = [true]
    let isSure = true
    for (let at = 0; at < this.tokens.length; at++) {
      const [word, before] = [this.#word(at), this.#word(at - 1)]
      if (word === '(' && /^(INTO|INSERT)$/.test(this.#word(this.#startOfPath(at - 1) - 1))) {
        const columns = this.#itemsFrom(at)
        isSure = this.#followRows(columns) && isSure
        at = columns.at(-1)?.[1] ?? at
      } else if (word === '(')
        lists.push(before === 'CONFLICT' || (this.#word(at + 1) === 'SELECT' && BEFORE_SUBQUERY.test(before)))
      else if (word === ')') lists.pop()
      else if (this.#isMention(at) && !this.#isOnlyNamed(at, lists.at(-1) === true)) {
        const end = this.#followComparison(at)
        isSure &&= end !== undefined
        at = (end ?? at + 1) - 1
      }
    }
    return isSure
  }

  /** A table, an alias of a name, or an item of a list such as a select's. */
  #isOnlyNamed(at: number, isInList: boolean): boolean {
    const start = this.#startOfPath(at)
    const [before, after] = [this.#word(start - 1), this.#word(at + 1)]
    if (BEFORE_TABLE.test(before) && after !== '=' && this.#word(start - 2) !== 'DISTINCT') return true
    if (before === 'AS') return isName(this.tokens[start - 2]) && this.#word(start - 3) !== ':' && after !== '('
    if (this.tokens[start - 1]?.type === 'name') return true
    return isInList && BEFORE_ITEM.test(before) && AFTER_ITEM.test(after)
  }

  /** `password = md5($2)`. Gives where that ends. */
  #followComparison(column: number): number | undefined {
    let start = column + 1
    while (COMPARISON.test(this.#word(start))) start++
    if (start === column + 1 && !isValue(this.tokens[start])) return undefined
    const end = this.#endOfExpression(start)
    return end > start && this.#followExpression(start, end) ? end : undefined
  }

  #endOfExpression(start: number): number {
    let at = start
    for (let depth = 0; at < this.tokens.length; at++) {
      const word = this.#word(at)
      depth += /^(?:[([]|CASE)$/.test(word) ? 1 : /^(?:[)\]]|END)$/.test(word) ? -1 : 0
      if (depth < 0 || (depth === 0 && ENDS_EXPRESSION.test(word))) break
    }
    return at
  }

  /** Its values are secret. Gives whether no other can come in, by way of another column or a variable. */
  #followExpression(start: number, end: number): boolean {
    let isClosed = true
    for (let at = start; at < end; at++) {
      const token = this.tokens[at] as Token
      if (isValue(token)) this.secrets.add(token)
      if (!isName(token) || this.#isMention(at) || BRINGS_NO_VALUE.test(this.#word(at))) continue
      isClosed &&= /^[(.]$/.test(this.#word(at + 1)) || /^(?::|AS|COLLATE)$/.test(this.#word(at - 1))
    }
    return isClosed
  }

  /** The start and end of each item in the brackets that open here. */
  #itemsFrom(opening: number): [start: number, end: number][] {
    const items: [number, number][] = []
    for (let start = opening + 1, end = start; end < this.tokens.length; start = end + 1) {
      end = this.#endOfExpression(start)
      while (end < this.tokens.length && !/^[,)]$/.test(this.#word(end))) end = this.#endOfExpression(end + 1)
      items.push([start, end])
      if (this.#word(end) !== ',') break
    }
    return items
  }

  /** Gives whether an insert has no secret column, or has rows with a value for each column. */
  #followRows(columns: [number, number][]): boolean {
    const areSecret = columns.map(([start, end]) =>
      this.tokens.slice(start, end).some((_, i) => this.#isMention(start + i)),
    )
    if (!areSecret.includes(true)) return true
    let at = (columns.at(-1)?.[1] ?? 0) + 1
    if (!/^VALUES?$/.test(this.#word(at))) return false
    do {
      const row = this.#word(at + 1) === '(' ? this.#itemsFrom(at + 1) : []
      if (row.length !== columns.length) return false
      if (!row.every(([start, end], i) => !areSecret[i] || this.#followExpression(start, end))) return false
      at = (row.at(-1)?.[1] ?? 0) + 1
    } while (this.#word(at) === ',')
    return true
  }
}

function namesSecret(text: string, names: SecretNames): boolean {
  for (const [word] of text.matchAll(/[\w\u0080-\uffff]+/g))
    if (names.has(word) || /^identified$/i.test(word)) return true
  return false
}

export const isStatement = (text: string): boolean => STATEMENT.test(text.slice(0, MAX_HEAD))

/** For a statement that is met as a string. SQLite takes most of the others' quotes and placeholders. */
const guessDialect = (text: string): Dialect => (/\$[\d$]/.test(text.replace(/'[^']*'/g, '')) ? 'postgres' : 'sqlite')

/** A part of a statement's text. Unless `isSure`, it is hidden only because it may be the secret. */
export type SecretSpan = { start: number; end: number; isSure: boolean }

/** The strings that are written into a statement and may be secret, in order. */
export function secretStringsIn(text: string, names: SecretNames): SecretSpan[] {
  if (!text.includes("'") || !isStatement(text) || !namesSecret(text, names)) return []
  const dialect = guessDialect(text)
  const doubt = startOfDoubt(text, dialect)
  if (doubt !== undefined) return [{ start: doubt, end: text.length, isSure: false }]
  const { tokens, secrets, isSure } = new Columns(text, dialect, names)
  return tokens
    .filter((token) => token.type === 'literal' && text[token.end - 1] === "'" && (!isSure || secrets.has(token)))
    .map((token) => ({ start: token.start, end: token.end, isSure: secrets.has(token) }))
}

/** An index in a list of values, or a key among named ones. */
export type Place = number | string

export interface SecretPlaces {
  sure: Set<Place>
  /** Any other value may be a secret too. */
  hidesAll: boolean
}

export const NO_PLACES: SecretPlaces = { sure: new Set(), hidesAll: false }

/** The places of the secrets among the values that go with a statement. */
export function secretPlacesFor(sql: string, names: SecretNames, dialect = guessDialect(sql)): SecretPlaces {
  if (!/[?$:@]/.test(sql) || !namesSecret(sql, names)) return NO_PLACES
  const { tokens, secrets, isSure } = new Columns(sql, dialect, names)
  const sure = new Set<Place>()
  let [bare, hasNumbered] = [0, false]
  for (const token of tokens) {
    if (token.type !== 'placeholder') continue
    const { text } = token
    const isNumbered = /^[$?]\d+$/.test(text)
    const places = isNumbered ? [Number(text.slice(1)) - 1] : text.startsWith('?') ? [bare++] : []
    hasNumbered ||= isNumbered
    if (secrets.has(token)) for (const place of [...places, text, text.slice(1)]) sure.add(place)
  }
  // MySQL's clients may also fill in a `?` that stands in a string or a comment.
  const isMiscounted = bare > 0 && (hasNumbered || (dialect === 'mysql' && sql.match(/\?+/g)?.length !== bare))
  return isMiscounted && sure.size > 0 ? { sure: new Set(), hidesAll: true } : { sure, hidesAll: !isSure }
}
