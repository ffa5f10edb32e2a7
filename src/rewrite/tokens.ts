// Finds the punctuation that a syntax tree has no node for.

const TOKEN = /\s+|\/\/.*|\/\*[\s\S]*?\*\/|=>|[\s\S]/y
const BLANKS = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/)*/y

/** The end of the first `wanted` token from `start` on. Only punctuation and comments lie in between. */
export function endOf(wanted: string, source: string, start: number): number {
  TOKEN.lastIndex = start
  while ((TOKEN.exec(source) as RegExpExecArray)[0] !== wanted);
  return TOKEN.lastIndex
}

/** Where the next token starts, past spaces and comments. */
export function nextToken(source: string, start: number): number {
  BLANKS.lastIndex = start
  BLANKS.test(source)
  return BLANKS.lastIndex
}

/** The end of `function`, `async function *` or the like, which starts at `start`. */
export function endOfFunctionKeyword(source: string, start: number): number {
  const keyword = source.startsWith('async', start) ? nextToken(source, start + 'async'.length) : start
  const end = keyword + 'function'.length
  const next = nextToken(source, end)
  return source[next] === '*' ? next + 1 : end
}
