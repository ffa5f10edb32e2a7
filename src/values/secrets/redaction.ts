// Knows secrets by the names that they go under, by their shapes, and by having met them before.
import { types } from '../../platform/system'
import { firstKeys } from '../keys'
import { ownValue } from '../reflection'
import type { Dialect } from '../sql/tokens'
import { hideCards, SHORTEST_CARD } from './cards'
import { isStatement, NO_PLACES, type SecretPlaces, secretPlacesFor, secretStringsIn } from './columns'
import { EnvironmentSecrets } from './environment'
import { KnownSecrets, REDACTED } from './known'
import { couldBeKey, isPlace } from './likeness'
import { namesPassword, SecretNames } from './names'
import { hidePathTokens } from './paths'
import { hideShapes, SHORTEST_BARE_KEY } from './shapes'
import { hideExcerpt } from './syntax-errors'
import { mayHoldCredential } from './tokens'

// Greedy up to the last `@`, since passwords hold unescaped ones. A `/` counts too, unless it follows a port number.
const URL_PASSWORD = /(:\/\/[^\s/:]{0,256}:)([^\s/]*|(?!\d+[/?#])[^\s@]{0,1024})@/g
// A long user name with no password is a token.
const URL_TOKEN = /(:\/\/)([\w%.-]{16,})@/g
const URL_PASSWORD_CUT_SHORT = /(:\/\/[^\s/:@]{0,256}:)(?!\d+(?:[/?#]|$))[^\s@]{0,1024}$/
// The name in `name=value`, `name: value`, `--name value` and `"name":"value"`.
const NAME_BEFORE_VALUE =
  /(?<![\w.%-])([\w.%[\]-]{1,80})(\\?["'`]?[ \t]{0,40}(?:=>|[=:])[ \t]{0,40}|(?<=--[\w-]{1,80}) )/g
const ENCODED_PAIR = /((?:%3F|%26)([\w.-]{1,80})%3D)((?:(?!%26)[^\s&#"'])+)/gi
const QUOTED_VALUE = /\\"(?:[^\\]|\\[^"])*(?:\\"|$)|"(?:[^"\\]|\\.)*"?|'[^']*'?|[[{].*/sy
const QUERY_VALUE = /[^\s&;#]+/y
const HEADER_VALUE = /[^\r\n]+/y
/** Such as `include`, `same-origin` or `ACCESS_DENIED`. */
const PLAIN_WORDS = /^(?:[A-Za-z][a-z]{0,13}(?:[-_ ][A-Za-z][a-z]{0,13}){0,2}|[A-Z]{1,14}(?:_[A-Z]{1,14}){0,2})$/
const COOKIE_ATTRIBUTES = /^(path|domain|expires|max-age|samesite)$/i
const MAX_LEARNT_LENGTH = 8192
const SEARCH = { depth: 4, values: 200 }

function decoded(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '))
  } catch {
    return text
  }
}

export class Redaction {
  readonly known = new KnownSecrets()
  /** Undefined when redaction is off. */
  readonly #names: SecretNames | undefined
  readonly #environment = new EnvironmentSecrets(this)
  readonly #learnShape = (secret: string): void => this.#learnText(secret, '')
  #valuesLeft = 0

  constructor(addedNames: string[] | false) {
    this.#names = addedNames ? new SecretNames(addedNames) : undefined
  }

  get isOn(): boolean {
    return this.#names !== undefined
  }

  isSecretName(name: string): boolean {
    return this.#names?.has(name) === true
  }

  /** Whether a value under a secret's name is to be hidden, of whose lists `maxItems` items would be shown. */
  hides(value: unknown, name: string, maxItems: number): boolean {
    if (this.#names?.isHarmlessWith(name, value)) return false
    return this.#names?.isAmbiguous(name) !== true || mayHoldCredential(value, maxItems)
  }

  namesSecretResult(functionName: string): boolean {
    return this.#names?.hasResultOf(functionName) === true
  }

  /** Whether `value` follows its own secret name, as in `setHeader('Cookie', value)` or a list of raw headers. */
  followsSecretName(previous: unknown, value: unknown): boolean {
    if (typeof previous !== 'string' || previous.length > 40) return false
    return (
      (typeof value === 'string' || typeof value === 'object') &&
      this.isSecretName(previous) &&
      /^[\w-]+$/.test(previous)
    )
  }

  /** Redis's `AUTH` may take a user before the password. */
  followsUser(command: unknown): boolean {
    return (command === 'AUTH' || command === 'auth' || command === 'AUTH2') && this.isOn
  }

  /** Remembers a value that is hidden under `name`, or the strings within it. */
  learn(value: unknown, name: string): void {
    this.#valuesLeft = SEARCH.values
    this.#search(value, name, name, 0)
  }

  /** Remembers the secrets in a value that is not itself recorded. */
  learnFrom(value: unknown): void {
    this.#valuesLeft = SEARCH.values
    if (this.isOn) this.#search(value, '', undefined, 0)
  }

  /** The places in a statement's list of values that go with secret columns. */
  secretPlacesFor(sql: string, dialect?: Dialect): SecretPlaces {
    return this.#names ? secretPlacesFor(sql, this.#names, dialect) : NO_PLACES
  }

  /** Remembers what a statement's list of values has for secret columns. Gives whether any of them may be secret. */
  learnBound(sql: string, values: unknown): boolean {
    const { sure, hidesAll } = isStatement(sql) ? this.secretPlacesFor(sql) : NO_PLACES
    for (const place of sure) this.learn(ownValue(values, place), 'password')
    return hidesAll
  }

  /** Hides the secrets inside a text: in URLs, query strings, header lines, commands and JSON. */
  inText(text: string, cutShort: boolean): string {
    if (!this.#names || text.length < 5) return text
    this.#environment.learnBefore(text)
    if (isPlain(text)) return this.known.hideIn(text)
    let safe = text.length > 24 ? this.#hideColumns(hideExcerpt(text), this.#names) : text
    if (hasSeparator(safe)) safe = this.#hideNamedValues(this.#hideInUrls(safe, cutShort))
    if (safe.length > 24) safe = this.#hideEncodedPairs(safe)
    return this.known.hideIn(hideCards(hidePathTokens(hideShapes(safe, this.#learnShape), this.#learnShape)))
  }

  /** `holder` is the nearest secret name at or above `name`. */
  #search(value: unknown, name: string, holder: string | undefined, depth: number): void {
    if (this.#valuesLeft-- <= 0) return
    if (typeof value === 'string') {
      if (holder !== undefined) this.#learnText(value, name, holder)
      // In a hidden object, only prose and URLs are not learnt whole.
      if (holder === undefined || (holder !== name && /[ :]/.test(value)))
        this.inText(value.slice(0, MAX_LEARNT_LENGTH), false)
    }
    if (typeof value !== 'object' || value === null || depth === SEARCH.depth) return
    if (types.isProxy(value) || ArrayBuffer.isView(value)) return
    if (Array.isArray(value)) {
      for (let i = 0; i < value.length && i < 20; i++) this.#search(ownValue(value, i), name, holder, depth + 1)
      return
    }
    const keys = firstKeys(value)
    for (let i = 0; i < keys.length && this.#valuesLeft > 0; i++) {
      const key = keys[i] as string
      const field = ownValue(value, key)
      const isSecret = this.isSecretName(key) && !this.#names?.isHarmlessWith(key, field)
      this.#search(field, key, isSecret ? key : holder, depth + 1)
    }
  }

  /** An app takes a header apart, and passes the parts on. */
  #learnText(written: string, name: string, holder = name): void {
    if (written.length > MAX_LEARNT_LENGTH) return
    const text = written.replace(/^\\?(["'])(.*?)\\?\1$/s, '$2')
    const [, scheme, credentials] = /^([A-Za-z]+) +(\S+)$/.exec(text) ?? []
    const parts = credentials ? [text, credentials] : [text]
    if (scheme === 'Basic')
      parts.push(
        Buffer.from(`${credentials}`, 'base64')
          .toString()
          .replace(/^[^:]*:?/, ''),
      )
    if (/cookie/i.test(name))
      for (const [, key = '', value = ''] of text.matchAll(/([^=;\s]+)=([^;]*)/g))
        if (!COOKIE_ATTRIBUTES.test(key)) parts.push(value)
    // A hidden object has ordinary fields too, and a token may be a lexer's. A password may be any text.
    const isSurelySecret = name === holder && this.#names?.isAmbiguous(name) !== true
    for (const part of parts) {
      const couldBeSecret =
        isSurelySecret || this.known.has(part) || couldBeKey(part) || (namesPassword(holder) && !isPlace(part))
      if (!couldBeSecret) continue
      const isWords = PLAIN_WORDS.test(part)
      if (isWords && !namesPassword(name)) continue
      this.known.add(part, isWords)
      if (/[%+]/.test(part)) this.known.add(decoded(part), false)
    }
  }

  #hide(secret: string, name: string): string {
    this.#learnText(secret, name)
    return REDACTED
  }

  #hideInUrls(text: string, cutShort: boolean): string {
    if (!text.includes('://')) return text
    const hide = (_: string, before: string, secret: string): string => `${before}${this.#hide(secret, '')}@`
    const hidden = text.replace(URL_PASSWORD, hide).replace(URL_TOKEN, hide)
    return cutShort ? hidden.replace(URL_PASSWORD_CUT_SHORT, `$1${REDACTED}`) : hidden
  }

  #hideEncodedPairs(text: string): string {
    if (!text.includes('%3')) return text
    return text.replace(ENCODED_PAIR, (whole: string, before: string, name: string, value: string) =>
      this.isSecretName(name) ? before + this.#hide(value, name) : whole,
    )
  }

  #hideColumns(text: string, names: SecretNames): string {
    return secretStringsIn(text, names).reduceRight(
      (safe, { start, end, isSure }) =>
        safe.slice(0, start) + this.#hide(text.slice(start, end), isSure ? 'password' : '') + safe.slice(end),
      text,
    )
  }

  #hideNamedValues(text: string): string {
    let result = ''
    let copiedTo = 0
    for (const { 0: whole, 1: name = '', 2: separator = '', index } of text.matchAll(NAME_BEFORE_VALUE)) {
      const start = index + whole.length
      if (index < copiedTo || !this.isSecretName(name) || text.startsWith(REDACTED, start)) continue
      if (name === 'token' && text.endsWith('nexpected ', index)) continue
      // `token.js:12:3` is a place in a file.
      if (separator === ':' && /^\d+:\d/.test(text.slice(start, start + 12))) continue
      const length =
        lengthAt(QUOTED_VALUE, text, start) ||
        lengthAt(separator.includes(':') ? HEADER_VALUE : QUERY_VALUE, text, start)
      if (length === 0) continue
      result += text.slice(copiedTo, start) + this.#hide(text.slice(start, start + length), name)
      copiedTo = start + length
    }
    return copiedTo === 0 ? text : result + text.slice(copiedTo)
  }
}

/** Without one of these, a text can hold no named secret. */
const hasSeparator = (text: string): boolean => text.includes(':') || text.includes('=') || text.includes('--')

/** Most strings are a word, a number or a short path, in which no pattern can find a secret. */
function isPlain(text: string): boolean {
  if (text.length >= SHORTEST_BARE_KEY) return false
  let digits = 0
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i)
    const isSlashOrDigit = code >= 0x2f && code <= 0x39
    if (isSlashOrDigit) digits++
    else if ((code | 0x20) < 0x61 || (code | 0x20) > 0x7a) return false
  }
  return digits < SHORTEST_CARD
}

function lengthAt(pattern: RegExp, text: string, index: number): number {
  pattern.lastIndex = index
  return pattern.exec(text)?.[0].length ?? 0
}
