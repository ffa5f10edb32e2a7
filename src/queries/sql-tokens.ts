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

const doubt = (isSpaced: boolean): Token => ({ type: 'doubt', text: '?…', isSpaced })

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

export function* tokensOf(text: string, dialect: Dialect): Generator<Token> {
  let isSpaced = false
  for (let at = 0; at < text.length; ) {
    const gap = matchAt(SPACE, text, at) ?? matchAt(LINE_COMMENT[dialect], text, at)
    if (gap || text.startsWith('/*', at)) {
      const end = gap ? at + gap.length : endOfComment(text, at, dialect === 'postgres')
      if (dialect === 'mysql' && RUN_COMMENT_WITH_STRING.test(text.slice(at, end))) return yield doubt(true)
      at = end
      isSpaced = true
      continue
    }
    const [type, end] = tokenAt(text, at, dialect)
    if (end === NEVER) return yield doubt(isSpaced)
    yield { type, text: type === 'literal' ? '?' : text.slice(at, end), isSpaced }
    ;[at, isSpaced] = [end, false]
  }
}
