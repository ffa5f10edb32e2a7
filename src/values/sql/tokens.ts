// Splits SQL into tokens, in time that is in proportion to its length. Comments are dropped, and no literal's text is kept.
export type Dialect = 'postgres' | 'mysql' | 'sqlite'

export interface Token {
  /** `name` is a quoted one. `doubt` means that the server may read the rest in another way, and ends the tokens. */
  type: 'word' | 'name' | 'literal' | 'placeholder' | 'sign' | 'doubt'
  text: string
  /** Space or a comment comes before it. */
  isSpaced: boolean
  start: number
  end: number
}

/** Space, and comments to the end of a line. */
const GAP = { postgres: /\s+|--[^\n\r]*/y, sqlite: /\s+|--[^\n]*/y, mysql: /\s+|(?:--(?=\s|$)|#)[^\n]*/y }
const NUMBER = /\.?\d[\w.]*(?:(?<=e)[+-]\d+)?/iy
const PLACEHOLDER = { postgres: /\$\d+/y, mysql: /\?\??|:\w+/y, sqlite: /\?\d*|[:@$]\w+/y }
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y
const BOOLEAN = /true|false/iy
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y
/** As in `E'…'`, `X'…'` and `_utf8'…'`. */
const STRING_PREFIX = /(?:[benx]|u&|_\w{1,20})(?=')/iy
const closersOf = (pairs: Record<string, string>): Map<string, string> => new Map(Object.entries(pairs))
const NAME_CLOSERS = {
  postgres: closersOf({ '"': '"' }),
  mysql: closersOf({ '`': '`' }),
  sqlite: closersOf({ '"': '"', '`': '`', '[': ']' }),
}
/** MySQL runs such a comment as code, so a string in it may hold what looks like its end. */
const RUN_COMMENT_WITH_STRING = /^\/\*M?![^'"]*['"]/
const NEVER = -1

/** Where a sticky pattern's match from `at` ends. With no match, that is `at`. */
function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at
  return pattern.test(text) ? pattern.lastIndex : at
}

/** Only PostgreSQL's nest. */
function endOfComment(text: string, start: number, nests: boolean): number {
  const marks = /\/\*|\*\//g
  marks.lastIndex = start + 2
  for (let depth = 1, mark = marks.exec(text); mark; mark = marks.exec(text)) {
    if (mark[0] === '*/' && --depth === 0) return marks.lastIndex
    if (mark[0] === '/*' && nests) depth++
    else if (mark[0] === '/*') marks.lastIndex--
  }
  return text.length
}

/** `hasEscapedQuote` says that it would end elsewhere if backslashes were read the other way. */
function quoted(
  text: string,
  start: number,
  closer: string,
  escapes: boolean,
): { end: number; hasEscapedQuote: boolean } {
  let hasEscapedQuote = false
  for (let at = text.indexOf(closer, start + 1); at !== NEVER; at = text.indexOf(closer, at + 1)) {
    let backslashes = 0
    while (text[at - 1 - backslashes] === '\\') backslashes++
    hasEscapedQuote ||= backslashes % 2 === 1
    if (escapes && backslashes % 2 === 1) continue
    if (text[at + 1] !== closer) return { end: at + 1, hasEscapedQuote }
    at++
  }
  return { end: NEVER, hasEscapedQuote }
}

function endOfString(text: string, prefixStart: number, start: number, dialect: Dialect): number {
  const isEscaped = dialect === 'postgres' && /^e$/i.test(text.slice(prefixStart, start))
  const { end, hasEscapedQuote } = quoted(text, start, text[start] as string, isEscaped || dialect === 'mysql')
  // Both servers have a setting that changes what a backslash means.
  return hasEscapedQuote && !isEscaped && dialect !== 'sqlite' ? NEVER : end
}

const isLetter = (sign: string): boolean =>
  (sign >= 'a' && sign <= 'z') || (sign >= 'A' && sign <= 'Z') || sign === '_' || sign >= '\x80'

function tokenAt(text: string, at: number, dialect: Dialect): [type: Token['type'], end: number] {
  const first = text[at] as string
  if (isLetter(first)) {
    const end = endOf(WORD, text, at)
    const quoteAt = text[end] === "'" || text[end] === '&' ? endOf(STRING_PREFIX, text, at) : at
    if (quoteAt > at) return ['literal', endOfString(text, at, quoteAt, dialect)]
    return [endOf(BOOLEAN, text, at) === end ? 'literal' : 'word', end]
  }
  if (first === "'" || (first === '"' && dialect === 'mysql')) return ['literal', endOfString(text, at, at, dialect)]
  const closer = NAME_CLOSERS[dialect].get(first)
  if (closer) return ['name', quoted(text, at, closer, false).end]
  if ('(),*='.includes(first)) return ['sign', at + 1]
  const tag = dialect === 'postgres' ? text.slice(at, endOf(DOLLAR_TAG, text, at)) : ''
  if (tag)
    return ['literal', text.includes(tag, at + tag.length) ? text.indexOf(tag, at + tag.length) + tag.length : NEVER]
  const [numberEnd, placeholderEnd] = [endOf(NUMBER, text, at), endOf(PLACEHOLDER[dialect], text, at)]
  if (numberEnd > at) return ['literal', numberEnd]
  return placeholderEnd > at ? ['placeholder', placeholderEnd] : ['sign', at + 1]
}

/**
 * A run of names with the commas, dots and aliases between them, such as an ORM's list of columns. Skipping it in one
 * step is what makes a statement's name cheap.
 */
const COLUMNS = {
  postgres: /(?:"[^"]*"|[ ,.]|AS(?= "))*/y,
  mysql: /(?:`[^`]*`|[ ,.]|AS(?= `))*/y,
  sqlite: /(?:"[^"]*"|`[^`]*`|[ ,.]|AS(?= ["`]))*/y,
}
/** The pattern keeps a place to go back to for each item. */
const MAX_LENGTH_TO_SKIP_IN = 100_000

/** Reads a statement a token at a time. */
export class Scanner {
  #at = 0

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
  ) {}

  get position(): number {
    return this.#at
  }

  next(): Token | undefined {
    const { text, dialect } = this
    let isSpaced = false
    while (this.#at < text.length) {
      const at = this.#at
      const gapEnd = text[at] === ' ' ? at + 1 : endOf(GAP[dialect], text, at)
      const isGap = gapEnd > at
      if (isGap || (text[at] === '/' && text[at + 1] === '*')) {
        this.#at = isGap ? gapEnd : endOfComment(text, at, dialect === 'postgres')
        if (dialect === 'mysql' && !isGap && RUN_COMMENT_WITH_STRING.test(text.slice(at, this.#at)))
          return this.#giveUp(at, true)
        isSpaced = true
        continue
      }
      const [type, end] = tokenAt(text, at, dialect)
      if (end === NEVER) return this.#giveUp(at, isSpaced)
      this.#at = end
      return { type, text: type === 'literal' ? '?' : text.slice(at, end), isSpaced, start: at, end }
    }
    return undefined
  }

  /** Gives whether there were any. */
  skipColumns(): boolean {
    const { text } = this
    const end = text.length > MAX_LENGTH_TO_SKIP_IN ? 0 : endOf(COLUMNS[this.dialect], text, this.#at)
    if (end < this.#at + 2) return false
    // A dot may start a number.
    this.#at = end - Number(text[end - 1] === '.')
    return true
  }

  #giveUp(start: number, isSpaced: boolean): Token {
    this.#at = this.text.length
    return { type: 'doubt', text: '?…', isSpaced, start, end: this.#at }
  }

  *[Symbol.iterator](): Generator<Token> {
    for (let token = this.next(); token; token = this.next()) yield token
  }
}

export const keywordOf = (token: Token | undefined): string => (token?.type === 'word' ? token.text.toUpperCase() : '')
