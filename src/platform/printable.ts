// Control characters, line separators, and the marks that reverse the direction of text.
// biome-ignore lint/suspicious/noControlCharactersInRegex: `\p{Cc}` would load Unicode's tables at start-up
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g
const SHORT_FORMS: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

/** Text that a terminal shows and does not obey. The escapes are JSON's, so a line of JSON stays valid. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (sign) => SHORT_FORMS[sign] ?? `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
