// "Token" names both a credential and a piece of a lexer's text. Only the value can tell which.
import { types } from '../../platform/system'
import { firstKeys } from '../keys'
import { getPrototypeOf, ownValue } from '../reflection'
import { couldBeKey, hasRandomRun } from './likeness'

const POSITIONS = ['start', 'pos', 'offset', 'startOffset', 'line']
/** Any greater number may be a time. */
const MAX_POSITION = 1e8
const SOURCE_FIELDS = ['raw', 'text', 'lexeme', 'content']
const LEXICAL_TYPE = /^(?:ident|name$|word|keyword|num|int$|integer|float|string|literal|punct|op$|operator|comment)/i
const LONG_KEY = /^[\w+/=.-]{16,}$/
/** What a wrapper holds is judged as the token itself would be. */
const WRAPPED = /^(?:value|code|key|token)$/
const BARE_CODE = /^[\w+/=-]{6,}$/
const SMALLEST_CODE = 1000
const SEARCH = { depth: 4, values: 200, textLength: 8192 }

const isPosition = (value: unknown): boolean => typeof value === 'number' && value < MAX_POSITION

/** A lexer's text may be `utf8` or `100000`, so it takes more to suspect one. */
function isRandom(value: unknown): boolean {
  if (typeof value !== 'string') return false
  const start = value.slice(0, SEARCH.textLength)
  return LONG_KEY.test(start) ? couldBeKey(start) : !/\s/.test(start) && hasRandomRun(start)
}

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

/** Codes from one source have one length, even if they happen to read like words. */
function isListOfCodes(list: unknown[]): boolean {
  const [first, last] = [ownValue(list, 0), ownValue(list, list.length - 1)]
  return typeof first === 'string' && typeof last === 'string' && first.length === last.length && BARE_CODE.test(first)
}

/** A map, a buffer or an error has more to show than its keys. */
function showsOnlyKeys(value: object): boolean {
  if (ArrayBuffer.isView(value) || types.isNativeError(value) || types.isBoxedPrimitive(value)) return false
  if (types.isMap(value) || types.isSet(value)) return false
  const prototype = getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null || firstKeys(value).length > 0
}

/** Signs or markup, such as `{` or `<p>`. A bare word may be a short code. */
function isSyntax(text: string): boolean {
  if (!/[\p{L}\p{N}]/u.test(text)) return true
  return /^\s*<\/?[a-z][a-z\d]*(?:\s[^<>]*)?\/?>\s*$/.test(text) && !hasRandomRun(text)
}

/** Whether a value that goes under a name like `token` may be or hold a credential. What cannot be searched may. */
export function mayHoldCredential(whole: unknown, maxItems: number): boolean {
  let valuesLeft = SEARCH.values
  const search = (value: unknown, depth: number, isToken: boolean): boolean => {
    if (typeof value === 'string')
      return value.length > SEARCH.textLength || (isToken ? !isSyntax(value) : couldBeKey(value))
    if (typeof value === 'number' || typeof value === 'bigint') return value >= SMALLEST_CODE
    if (typeof value !== 'object' || value === null) return false
    if (types.isProxy(value)) return true
    if (isLexeme(value)) return false
    if (depth === SEARCH.depth || valuesLeft-- <= 0) return true
    if (Array.isArray(value)) {
      if (depth === 0 && isListOfCodes(value)) return true
      for (let i = 0; i < value.length && i < maxItems; i++)
        if (search(ownValue(value, i), depth + 1, false)) return true
      return false
    }
    if (!showsOnlyKeys(value)) return true
    return firstKeys(value)
      .slice(0, maxItems)
      .some((key) => couldBeKey(key) || search(ownValue(value, key), depth + 1, WRAPPED.test(key)))
  }
  return search(whole, 0, true)
}
