export const REDACTED = '[redacted]'

const SECRET_PARTS = [
  ...['password', 'passwd', 'passphrase', 'secret', 'token', 'apikey', 'authorization', 'authorisation', 'cookie'],
  ...['privatekey', 'accesskey', 'credential'],
]
// Too short to look for inside other words: `passenger`, `author`.
const SECRET_WORDS = /(^|[^a-z])(pwd|jwt)($|[^a-z])|(^|[^a-z])(pass|auth)$/
const MAX_REMEMBERED = 5000

// Greedy up to the last `@`, since passwords hold unescaped ones. A `/` counts too, unless it follows a port number.
const URL_PASSWORD = /(:\/\/[^\s/:]{0,256}:)(?:[^\s/]*|(?!\d+[/?#])[^\s@]*)@/g
// A long user name with no password is a token.
const URL_TOKEN = /:\/\/[\w%.-]{16,}@/g
const URL_PASSWORD_CUT_SHORT = /(:\/\/[^\s/:@]{0,256}:)(?!\d+(?:[/?#]|$))[^\s@]*$/
// The name in `name=value`, `name: value`, `--name value` and `"name":"value"`.
const NAME_BEFORE_VALUE = /(?<![\w.%-])([\w.%[\]-]{1,80})(\\?["']? ?[=:] ?|(?<=--[\w-]{1,80}) )/g
const QUOTED_VALUE = /\\"(?:[^\\]|\\[^"])*(?:\\"|$)|"(?:[^"\\]|\\.)*"?|'[^']*'?|[[{].*/sy
const QUERY_VALUE = /[^\s&;#]+/y
const HEADER_VALUE = /[^\r\n]+/y

const lettersOf = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '')

/** Knows secrets by the names that they go under. */
export class Redaction {
  readonly #parts: string[]
  readonly #verdicts = new Map<string, boolean>()

  /** `false` turns redaction off. */
  constructor(addedNames: string[] | false) {
    this.#parts = addedNames ? [...SECRET_PARTS, ...addedNames.map(lettersOf).filter(Boolean)] : []
  }

  isSecretName(name: string): boolean {
    let verdict = this.#verdicts.get(name)
    if (verdict === undefined) {
      verdict = this.#judge(name.length > 1000 ? name.slice(0, 500) + name.slice(-500) : name)
      // Only short names, which are never slices that would keep a long string alive.
      if (name.length < 64 && this.#verdicts.size < MAX_REMEMBERED) this.#verdicts.set(detach(name), verdict)
    }
    return verdict
  }

  /** `getToken` gives a secret, and `tokenize` does not. */
  namesSecretResult(functionName: string): boolean {
    const letters = lettersOf(functionName)
    return this.#parts.some((part) => letters.endsWith(part))
  }

  /** Whether `value` follows its own secret name, as in `setHeader('Cookie', value)` or a list of raw headers. */
  followsSecretName(previous: unknown, value: unknown): boolean {
    if (typeof previous !== 'string' || previous.length > 40) return false
    return (
      (typeof value === 'string' || typeof value === 'object') &&
      /^[\w-]+$/.test(previous) &&
      this.isSecretName(previous)
    )
  }

  /** Hides the secrets inside a text: in URLs, query strings, header lines and JSON. */
  inText(text: string, cutShort: boolean): string {
    if (this.#parts.length === 0 || !hasSeparator(text)) return text
    if (!text.includes('://')) return this.#hideNamedValues(text)
    const hidden = text.replace(URL_PASSWORD, `$1${REDACTED}@`).replace(URL_TOKEN, `://${REDACTED}@`)
    const whole = cutShort ? hidden.replace(URL_PASSWORD_CUT_SHORT, `$1${REDACTED}`) : hidden
    return this.#hideNamedValues(whole)
  }

  #judge(name: string): boolean {
    if (this.#parts.length === 0) return false
    const letters = lettersOf(name)
    const words = name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase()
    return this.#parts.some((part) => letters.includes(part)) || SECRET_WORDS.test(words)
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
      result += text.slice(copiedTo, start) + REDACTED
      copiedTo = start + length
    }
    return copiedTo === 0 ? text : result + text.slice(copiedTo)
  }
}

/** Whether the text has a `:`, `=` or `--`, without which it can hold no named secret. */
export function hasSeparator(text: string): boolean {
  if (text.length > 24) return text.includes(':') || text.includes('=') || text.includes('--')
  // Most strings are short, and one loop is then cheaper than three searches.
  for (let i = 0; i < text.length; i++) {
    const sign = text[i]
    if (sign === ':' || sign === '=' || (sign === '-' && i > 0 && text[i - 1] === '-')) return true
  }
  return false
}

function lengthAt(pattern: RegExp, text: string, index: number): number {
  pattern.lastIndex = index
  return pattern.exec(text)?.[0].length ?? 0
}

/** A copy of a string. V8 makes a slice point into the whole, which would then stay in memory. */
export function detach(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1)
}
