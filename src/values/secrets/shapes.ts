// Secrets that a text gives away by their form, whatever name they go under.
import { REDACTED } from './known'

const KEY_PREFIXES = [
  ...['[sr]k_(?:live|test)_', 'whsec_', 'gh[pousr]_', 'github_pat_', 'glpat-', 'xox[abeprs]-', 'xapp-', 'shpat_'],
  ...['sk-(?=[\\w-]{20})', '(?:npm|hf)_(?=[A-Za-z\\d]{30})', 'A[KS]IA(?=[A-Z\\d]{16})', 'AIza(?=[\\w-]{30})'],
  ...['SG\\.(?=[\\w-]{16})', 'ya29\\.'],
]

/** In each, the one group is what stands before the secret. */
const SHAPES = [
  /(\b(?:[Bb]earer|BEARER|Basic) +)(?![A-Za-z][a-z]{0,15}(?![\w+/=~-]|\.\w))[\w.~+/=-]{6,}/,
  /()\beyJ[\w-]{6,}(?:\.[\w-]*){1,4}/,
  /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY[A-Z ]{0,10}-----)[\s\S]*?(?=-----END|$)/,
  new RegExp(`()\\b(?:${KEY_PREFIXES.join('|')})[\\w.-]{6,}`),
  /()\$(?:2[aby]|argon2\w{1,2}|scrypt)\$[\w$=,./+-]{16,}/,
  // Signed URLs, also when one is encoded within another.
  /((?:[?&]|%3[Ff]|%26)(?:[\w-]{0,20}[Ss]ignature|sig|hmac|(?:key|code)(?==[\w%.-]{16}))(?:=|%3[Dd]))(?:(?!%26)[^\s&#"'])+/,
  // A connection string's key.
  /(; ?[Kk]ey=)[\w+/=-]{16,}/,
  /(hooks\.slack\.com\/services\/)[\w/]+/,
]
const COMMANDS = [
  // A quote that closes the word itself opens no secret.
  /(\b(?:(?!(?<=['"])password['"])password|identified(?: with \w+)? by)\s*\(?\s*[en]?)(?:'(?:[^'\\]|''|\\.)*'?|"[^"]*"?)/,
  /(^auth +)(?=\S+(?: +\S+)?\s*$).+/,
  /(^(?:hello|migrate) .*?\bauth2? +|^config set (?:requirepass|masterauth) +|^acl setuser .*? >).+/,
  // Redis's own protocol.
  /(\$4\r\nauth\r\n)(?:\$\d+\r\n.*(?:\r\n|$)){1,2}/,
]
const anyOf = (patterns: RegExp[], flags: string): RegExp =>
  new RegExp(patterns.map(({ source }) => source).join('|'), flags)
const PATTERNS = [anyOf(SHAPES, 'g'), anyOf(COMMANDS, 'gim')]
const SHORTEST = 8
/** Any shape that is shorter has a sign other than a letter, a digit or a slash. */
export const SHORTEST_BARE_KEY = 20

/** Tells `onSecret` of each that it hides. */
export function hideShapes(text: string, onSecret: (secret: string) => void): string {
  if (text.length < SHORTEST) return text
  let safe = text
  for (const pattern of PATTERNS) {
    if (safe.search(pattern) === -1) continue
    safe = safe.replace(pattern, (whole: string, ...groups: unknown[]) => {
      const before = groups.find((group) => group !== undefined) as string
      onSecret(whole.slice(before.length))
      return before + REDACTED
    })
  }
  return safe
}
