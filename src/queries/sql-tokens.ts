// Splits SQL into tokens, in time that is in proportion to its length. Comments are dropped, and no literal's text is kept.
export type Dialect = 'postgres' | 'mysql' | 'sqlite'

export interface Token {
  /** `name` is a quoted one. `doubt` means that the server may read the rest in another way, and ends the tokens. */
  type: 'word' | 'name' | 'literal' | 'placeholder' | 'sign' | 'doubt'
  text: string
  /** Space or a comment comes before it. */
  isSpaced: boolean
}

const SPACE = /\s+/y
const LINE_COMMENT = { postgres: /--[^\n\r]*/y, sqlite: /--[^\n]*/y, mysql: /(?:--(?=\s|$)|#)[^\n]*/y }
const NUMBER = /\.?\d[\w.]*(?:(?<=e)[+-]\d+)?/iy
const PLACEHOLDER = { postgres: /\$\d+/y, mysql: /\?\??|:\w+/y, sqlite: /\?\d*|[:@$]\w+/y }
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y
/** As in `E'…'`, `X'…'` and `_utf8'…'`. */
const STRING_PREFIX = /(?:[benx]|u&|_\w{1,20})?(?=')/iy
const NAME_CLOSERS: Record<Dialect, Record<string, string>> = {
  postgres: { '"': '"' },
  mysql: { '`': '`' },
  sqlite: { '"': '"', '`': '`', '[': ']' },
}
/** MySQL runs such a comment as code, so a string in it may hold what looks like its end. */
const RUN_COMMENT_WITH_STRING = /^\/\*M?![^'"]*['"]/
const NEVER = -1

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at
  return pattern.exec(text)?.[0]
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

/** The end of the literal that starts here, if one does. */
function endOfLiteral(text: string, at: number, dialect: Dialect): number | undefined {
  const prefix = matchAt(STRING_PREFIX, text, at) ?? (dialect === 'mysql' && text[at] === '"' ? '' : undefined)
  if (prefix !== undefined) {
    const isEscaped = dialect === 'postgres' && /^e$/i.test(prefix)
    const start = at + prefix.length
    const { end, hasEscapedQuote } = quoted(text, start, text[start] as string, isEscaped || dialect === 'mysql')
    // Both servers have a setting that changes what a backslash means.
    return hasEscapedQuote && !isEscaped && dialect !== 'sqlite' ? NEVER : end
  }
  const tag = dialect === 'postgres' ? matchAt(DOLLAR_TAG, text, at) : undefined
  if (tag) return text.includes(tag, at + tag.length) ? text.indexOf(tag, at + tag.length) + tag.length : NEVER
  const number = matchAt(NUMBER, text, at)
  return number === undefined ? undefined : at + number.length
}

function tokenAt(text: string, at: number, dialect: Dialect): [type: Token['type'], end: number] {
  const literalEnd = endOfLiteral(text, at, dialect)
  if (literalEnd !== undefined) return ['literal', literalEnd]
  const closer = NAME_CLOSERS[dialect][text[at] as string]
  if (closer) return ['name', quoted(text, at, closer, false).end]
  const placeholder = matchAt(PLACEHOLDER[dialect], text, at)
  if (placeholder) return ['placeholder', at + placeholder.length]
  const word = matchAt(WORD, text, at)
  return word ? [/^(true|false)$/i.test(word) ? 'literal' : 'word', at + word.length] : ['sign', at + 1]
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

  next(): Token | undefined {
    const { text, dialect } = this
    let isSpaced = false
    while (this.#at < text.length) {
      const at = this.#at
      const gap = matchAt(SPACE, text, at) ?? matchAt(LINE_COMMENT[dialect], text, at)
      if (gap || text.startsWith('/*', at)) {
        this.#at = gap ? at + gap.length : endOfComment(text, at, dialect === 'postgres')
        if (dialect === 'mysql' && !gap && RUN_COMMENT_WITH_STRING.test(text.slice(at, this.#at)))
          return this.#giveUp(true)
        isSpaced = true
        continue
      }
      const [type, end] = tokenAt(text, at, dialect)
      if (end === NEVER) return this.#giveUp(isSpaced)
      this.#at = end
      return { type, text: type === 'literal' ? '?' : text.slice(at, end), isSpaced }
    }
    return undefined
  }

  /** Gives whether there were any. */
  skipColumns(): boolean {
    const skipped =
      this.text.length > MAX_LENGTH_TO_SKIP_IN ? '' : (matchAt(COLUMNS[this.dialect], this.text, this.#at) ?? '')
    if (skipped.length < 2) return false
    // A dot may start a number.
    this.#at += skipped.length - Number(skipped.endsWith('.'))
    return true
  }

  #giveUp(isSpaced: boolean): Token {
    this.#at = this.text.length
    return { type: 'doubt', text: '?…', isSpaced }
  }

  *[Symbol.iterator](): Generator<Token> {
    for (let token = this.next(); token; token = this.next()) yield token
  }
}

export const keywordOf = (token: Token | undefined): string => (token?.type === 'word' ? token.text.toUpperCase() : '')
