// The names that secrets go under.
import { detach } from '../detach'

const SECRET_PARTS = [
  ...['password', 'passwd', 'passphrase', 'secret', 'apikey', 'authorization', 'authorisation', 'cookie'],
  ...['privatekey', 'accesskey', 'credential', 'encryptionkey', 'signingkey', 'masterkey', 'sessionkey', 'sessionid'],
  ...['sessid', 'authheader', 'cardnumber', 'requirepass', 'masterauth', 'secretkey'],
  ...['csrf', 'xsrf', 'samlresponse', 'samlassertion', 'clientassertion', 'codeverifier', 'passcode', 'securityanswer'],
  ...['recoverycode', 'backupcode', 'recoverykey', 'verificationcode', 'securitycode', 'mfacode', '2facode'],
  ...['twofactorcode', 'onetimecode', 'resetcode', 'recoveryphrase', 'seedphrase', 'accountkey', 'sharedkey'],
  ...['accesssignature', 'subscriptionkey', 'instrumentationkey', 'applicationkey', 'licensekey', 'hmackey'],
]
// Too short to look for inside other words: `passenger`, `author`.
const SECRET_WORDS =
  /(^|[^a-z])(pwd|jwt|cvv|cvc|[th]?otp|ssn|psk)($|[^a-z])|(^|[^a-z])(pass|pw|auth|sid|bearer|mnemonic|(?<!(?:gpio|led|map)_)pin(?:_?(?:code|number|hash))?)["`\]]?$/
const LOOKALIKES = /secretar(?:y|ies|ia)|secretion|credentialing|cookiecutter/g
/** A last word that makes it a fact about a secret, as in `passwordMinLength`. */
const FACT =
  /[_-](?:length|size|count|limit|budget|usage|type|kind|name|label|policy|rules|strength|attempts|rounds|algorithm|issuer|audience|domain|endpoint|ttl|age|timeout|lifetime|expiry|expires(?:_in)?|expiration|expires_at|enabled|required)$|ed[_-]at$/
/** `secretsByName` and `tokenWithExpiry` hold the thing itself. */
const JOINED = /[_-](?:by|with|and|or|for|per)[_-]/
/** Not a `tokenizer`, nor a fact about a token. */
const TOKEN = /token(?!i[sz](?:e|er|ers|ing)(?![a-z])|s?[_-]?(?:type|kind|count|index)$)/
/** Kinds of token that no lexer has. */
const CREDENTIAL_TOKEN = /(?:access|refresh|api|auth|bearer|[cx]srf|session|reset|push|user|card)token/
/** In capitals, words run together, as in `ADMINPW`. */
const ENVIRONMENT_SECRET =
  /^[A-Z\d_]+_KEY$|(?:ADMIN|ROOT|USER|DB|PG|SQL|REDIS|MONGO|SMTP|MAIL|LDAP|FTP|KEY)(?:PWD?|PASS)$/
/** What is encrypted was secret, and the result may serve as a token. */
const CIPHER = /(?:^|[^a-z])(?:en|de)crypt(?:_[a-z]+)*$/
const MAX_REMEMBERED = 5000

const { cwd } = process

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
export const namesPassword = (name: string): boolean => /pass|pwd|pw$|secret/i.test(name)

function isWorkingFolder(name: string, value: unknown): boolean {
  try {
    return /^pwd$/i.test(name) && value === cwd()
  } catch {
    // The folder has been removed.
    return false
  }
}

/** `added`: by the config. `token`: a secret, unless its value shows it to be a lexer's. */
type Verdict = 'added' | 'secret' | 'token' | 'ordinary'

export class SecretNames {
  readonly #added: string[]
  readonly #verdicts = new Map<string, Verdict>()

  constructor(added: string[]) {
    this.#added = added.map(lettersOf).filter(Boolean)
  }

  has(name: string): boolean {
    return this.#verdictOn(name) !== 'ordinary'
  }

  /** Nothing but the word "token" makes it a secret's name. */
  isAmbiguous(name: string): boolean {
    return this.#verdictOn(name) === 'token'
  }

  /** `hasPassword: true`, `maxTokens: 4096` and a shell's `PWD` give nothing away. */
  isHarmlessWith(name: string, value: unknown): boolean {
    const isFlagOrCount = typeof value === 'boolean' || (typeof value === 'number' && /tokens/i.test(name))
    return (isFlagOrCount || isWorkingFolder(name, value)) && this.#verdictOn(name) !== 'added'
  }

  #verdictOn(name: string): Verdict {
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
    if (CIPHER.test(wordsOf(name))) return true
    const letters = lettersOf(name)
    const lastWord = wordsOf(name).replace(/.*[^a-z]/s, '')
    return (
      [...SECRET_PARTS, ...this.#added, 'token'].some((part) => letters.endsWith(part)) || SECRET_WORDS.test(lastWord)
    )
  }

  #judge(name: string): Verdict {
    if (this.#added.some((part) => lettersOf(name).includes(part))) return 'added'
    const words = wordsOf(name).replace(LOOKALIKES, '')
    if (FACT.test(words) && !JOINED.test(words)) return 'ordinary'
    const letters = lettersOf(words)
    if (
      SECRET_PARTS.some((part) => letters.includes(part)) ||
      SECRET_WORDS.test(words) ||
      ENVIRONMENT_SECRET.test(name)
    )
      return 'secret'
    if (!TOKEN.test(words)) return 'ordinary'
    return CREDENTIAL_TOKEN.test(letters) ? 'secret' : 'token'
  }
}
