// The names that secrets go under.
import { detach } from '../detach'

const SECRET_PARTS = [
  ...['password', 'passwd', 'passphrase', 'secret', 'token', 'apikey', 'authorization', 'authorisation', 'cookie'],
  ...['privatekey', 'accesskey', 'credential', 'encryptionkey', 'signingkey', 'masterkey', 'sessionkey', 'sessionid'],
  ...['sessid', 'authheader', 'cardnumber', 'requirepass', 'masterauth'],
]
// Too short to look for inside other words: `passenger`, `author`.
const SECRET_WORDS = /(^|[^a-z])(pwd|jwt|cvv|cvc|t?otp|ssn)($|[^a-z])|(^|[^a-z])(pass|auth|sid|bearer)$/
const ENVIRONMENT_KEY = /^[A-Z\d_]+_KEY$/
const MAX_REMEMBERED = 5000

function lettersOf(name: string): string {
  // The other pattern takes a millisecond to compile.
  if (/^[ -~]*$/.test(name)) return name.toLowerCase().replace(/[^a-z\d]/g, '')
  // A Mac saves an accented letter as two characters.
  return name
    .normalize()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
}

const wordsOf = (name: string): string => name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase()

/** What goes under such a name may be an ordinary word, and secret all the same. */
export const namesPassword = (name: string): boolean => /pass|pwd|secret/i.test(name)

export class SecretNames {
  readonly #parts: string[]
  readonly #verdicts = new Map<string, boolean>()

  constructor(added: string[]) {
    this.#parts = [...SECRET_PARTS, ...added.map(lettersOf).filter(Boolean)]
  }

  has(name: string): boolean {
    let verdict = this.#verdicts.get(name)
    if (verdict === undefined) {
      verdict = this.#judge(name.length > 1000 ? name.slice(0, 500) + name.slice(-500) : name)
      if (name.length < 64 && this.#verdicts.size < MAX_REMEMBERED) this.#verdicts.set(detach(name), verdict)
    }
    return verdict
  }

  /** `getToken` and `getSecretValue` give a secret, and `tokenize` does not. */
  hasResultOf(functionName: string): boolean {
    const name = functionName.replace(/(Value|String|Text|Header)?(Sync|Async)?(:get)?(~\d+)?$/, '')
    const letters = lettersOf(name)
    const lastWord = wordsOf(name).replace(/.*[^a-z]/s, '')
    return this.#parts.some((part) => letters.endsWith(part)) || SECRET_WORDS.test(lastWord)
  }

  #judge(name: string): boolean {
    const letters = lettersOf(name)
    return (
      this.#parts.some((part) => letters.includes(part)) ||
      SECRET_WORDS.test(wordsOf(name)) ||
      ENVIRONMENT_KEY.test(name)
    )
  }
}
