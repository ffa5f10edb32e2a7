// "Token" names both a credential and a piece of a lexer's text. Only the value can tell which.
import { types } from '../../platform/system'
import { getPrototypeOf, ownValue } from '../reflection'
import { couldBeKey, hasRandomRun } from './likeness'

const POSITIONS = ['start', 'pos', 'offset', 'startOffset', 'line']
/** Any greater number may be a time. */
const MAX_POSITION = 1e8
const SOURCE_FIELDS = ['raw', 'text', 'lexeme', 'content']
const LEXICAL_TYPE = /^(?:ident|name$|word|keyword|num|int$|integer|float|string|literal|punct|op$|operator|comment)/i
const SMALLEST_CODE = 1000
const SEARCH = { depth: 4, values: 200, textLength: 8192 }

const isPosition = (value: unknown): boolean => typeof value === 'number' && value < MAX_POSITION
const isRandom = (value: unknown): boolean =>
  typeof value === 'string' && !/\s/.test(value) && hasRandomRun(value.slice(0, SEARCH.textLength))

/** `['word', 'red', 4]`, `{ value, start }` or `{ type, text }`. */
function isLexeme(token: object): boolean {
  if (Array.isArray(token)) {
    const [type, text, start] = [ownValue(token, 0), ownValue(token, 1), ownValue(token, 2)]
    return typeof type === 'string' && isPosition(start) && !couldBeKey(type) && !isRandom(text)
  }
  const type = ownValue(token, 'type') ?? ownValue(token, 'kind')
  const hasPosition = POSITIONS.some((key) => isPosition(ownValue(token, key)))
  if (type === undefined && !hasPosition) return false
  if (type !== undefined && hasPosition) return true
  const looksLexical =
    hasPosition ||
    SOURCE_FIELDS.some((key) => typeof ownValue(token, key) === 'string') ||
    (typeof type === 'string' && LEXICAL_TYPE.test(type))
  return looksLexical && !Object.keys(token).some((key) => isRandom(ownValue(token, key)))
}

/** A map, a buffer or an error has more to show than its keys. */
function showsOnlyKeys(value: object): boolean {
  if (ArrayBuffer.isView(value) || types.isNativeError(value) || types.isBoxedPrimitive(value)) return false
  if (types.isMap(value) || types.isSet(value)) return false
  const prototype = getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null || Object.keys(value).length > 0
}

/** Signs or markup, such as `{` or `<p>`. A bare word may be a short code. */
function isSyntax(text: string): boolean {
  if (text.length > SEARCH.textLength) return false
  if (!/[\p{L}\p{N}]/u.test(text)) return true
  return /^\s*<\/?[a-z][a-z\d]*(?:\s[^<>]*)?\/?>\s*$/.test(text) && !hasRandomRun(text)
}

/** Whether a value that goes under a name like `token` may be or hold a credential. What cannot be searched may. */
export function mayHoldCredential(whole: unknown, maxItems: number): boolean {
  if (typeof whole === 'string') return !isSyntax(whole)
  let valuesLeft = SEARCH.values
  const search = (value: unknown, depth: number): boolean => {
    if (typeof value === 'string') return value.length > SEARCH.textLength || couldBeKey(value)
    if (typeof value === 'number' || typeof value === 'bigint') return value >= SMALLEST_CODE
    if (typeof value !== 'object' || value === null) return false
    if (types.isProxy(value)) return true
    if (isLexeme(value)) return false
    if (depth === SEARCH.depth || valuesLeft-- <= 0) return true
    if (Array.isArray(value)) {
      for (let i = 0; i < value.length && i < maxItems; i++) if (search(ownValue(value, i), depth + 1)) return true
      return false
    }
    if (!showsOnlyKeys(value)) return true
    return Object.keys(value)
      .slice(0, maxItems)
      .some((key) => couldBeKey(key) || search(ownValue(value, key), depth + 1))
  }
  return search(whole, 0)
}
