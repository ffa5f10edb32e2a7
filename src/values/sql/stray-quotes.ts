// A quote that the app did not escape, as in `'O'Brien'`, turns the statement inside out: later values read as words.
import { type Dialect, keywordOf, Scanner, type Token } from './tokens'

/** The words that may follow a string, or touch one. */
const BESIDE_STRING = new Set(
  `AND OR XOR NOT IS IN AS LIKE ILIKE GLOB REGEXP RLIKE MATCH SIMILAR BETWEEN ESCAPE COLLATE CASE WHEN THEN ELSE END SELECT FROM
  WHERE GROUP ORDER HAVING WINDOW LIMIT OFFSET FETCH FOR UNION EXCEPT INTERSECT JOIN LEFT RIGHT INNER CROSS FULL NATURAL ON USING
  INTO SET VALUES RETURNING DO TO WITH WITHOUT AT ASC DESC NULLS NULL ISNULL NOTNULL SEPARATOR PLACING OVERLAPS MEMBER PRECEDING
  FOLLOWING DATE TIME TIMESTAMP INTERVAL YEAR QUARTER MONTH WEEK DAY HOUR MINUTE SECOND DEFAULT PRIMARY UNIQUE CHECK REFERENCES
  CONSTRAINT COMMENT AFTER BEFORE FIRST KEY LANGUAGE IMMUTABLE STABLE IDENTIFIED CSV HEADER DELIMITER COLUMNS LOCK`.split(
    /\s+/,
  ),
)
const ENDS_SELECT_LIST = /^(FROM|WHERE|SET|VALUES)$/
/** As between the inner quotes of `'a'-b-'c'`. */
const WORD_AMONG_SIGNS = /^(?=.*\w)(?=.*\W)(?!.*::)[^\s,|()]+$/
const MAX_GAP = 256

const isString = (token: Token | undefined, text: string): boolean =>
  token?.type === 'literal' && '\'"$'.includes(text[token.end - 1] as string)

/** A word or a number that no statement has beside a string. */
const isBare = (token: Token | undefined, text: string): boolean =>
  token?.type === 'word' ? !BESIDE_STRING.has(keywordOf(token)) : token?.type === 'literal' && !isString(token, text)

/** The offset from which words may be parts of values, if the statement does not tokenise cleanly. */
export function startOfDoubt(text: string, dialect: Dialect): number | undefined {
  if (!/['"`[$]/.test(text)) return undefined
  const scanner = new Scanner(text, dialect)
  let [previous, firstString, lastString, alias]: (Token | undefined)[] = []
  let isInSelectList = false
  // The stray quote may be in any earlier value.
  const from = ({ start }: Token): number =>
    Math.min(
      firstString?.start ?? start,
      '"`['.includes(text[start] as string) ? text.indexOf(text[start] as string) : start,
    )

  for (let token = scanner.next(); token; token = scanner.next()) {
    const [isText, followsText] = [isString(token, text), isString(previous, text)]
    if (token.type === 'doubt') return from(token)
    if (previous && !token.isSpaced) {
      if ((isText || token.type === 'name') && isBare(previous, text)) return from(token)
      if ((followsText || previous.type === 'name') && isBare(token, text)) return from(previous)
    }
    if (alias && (isText || isBare(token, text))) return from(token)
    alias = followsText && isBare(token, text) ? token : undefined
    if (alias && !isInSelectList) return from(token)
    if (isText) {
      const gap = lastString && token.start - lastString.end < MAX_GAP ? text.slice(lastString.end, token.start) : ''
      if (WORD_AMONG_SIGNS.test(gap)) return from(token)
      firstString ??= token
      lastString = token
    }
    const word = keywordOf(token)
    if (word === 'SELECT' || ENDS_SELECT_LIST.test(word)) isInSelectList = word === 'SELECT'
    const hasSkipped = token.type === 'name' && scanner.skipColumns()
    previous = hasSkipped && !'"`'.includes(text[scanner.position - 1] as string) ? undefined : token
  }
  return undefined
}
