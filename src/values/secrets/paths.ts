// Tokens in the path of a URL, as a webhook or a link in a mail has them.
import { REDACTED } from './known'
import { isChopped } from './likeness'
import { spellingScore, wordsIn } from './spelling'

/** Most random ids are shorter. */
const SHORTEST_TOKEN = 24
const SHORTEST_IN_ONE_CASE = 32
const LONG_SEGMENT = /\/[\w:=~-]{24}/
const PATH = /(?:^|[\s"'=(]|:\/\/[^\s/]*)\/[^\s?#"']*/g
/** With no dot, so that a file's name is none. Punctuation may follow it. */
const SEGMENT = /(?<=\/)[\w:=~-]{24,}(?![\w:=~-]|\.\w)/g
const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi
/** `order_…`, as payment services write ids, and a content address. */
const ID = /^(?:[a-z]{2,8}_[A-Za-z\d]{14,26}|Qm[A-Za-z\d]{44})$/
const HASH = /(?<![A-Za-z\d])[\da-f]{8,}(?![A-Za-z\d])/g
const ANNOUNCES_TOKEN =
  /\/[\w-]{0,20}(?:hooks?|webhookb2|token|key|secret|reset|password|verify|confirm|invite|magic-link|unsubscribe)\//i
const LETTERS_PER_DASH = 7

function isRandomInBothCases(segment: string): boolean {
  const text = segment.replace(UUID, '').replace(HASH, '')
  if (text.length < SHORTEST_TOKEN || ID.test(text) || !/[a-z]/.test(text) || !/[A-Z].*[A-Z]/.test(text)) return false
  const isSlug = (text.split(/[_-]/).length - 1) * LETTERS_PER_DASH > text.length
  return !isSlug && (isChopped(wordsIn(text)) || spellingScore(text) < 0)
}

/** By its look alone it could be a hash. */
const isLongCode = (segment: string): boolean =>
  segment.length >= SHORTEST_IN_ONE_CASE && /^[A-Za-z\d]+$/.test(segment) && /\d/.test(segment)

/** Tells `onSecret` of each that it hides. */
export function hidePathTokens(text: string, onSecret: (secret: string) => void): string {
  if (text.length <= SHORTEST_TOKEN || !LONG_SEGMENT.test(text)) return text
  return text.replace(PATH, (path) => {
    const announcedAt = path.search(ANNOUNCES_TOKEN)
    return path.replace(SEGMENT, (segment: string, at: number) => {
      const isAnnounced = announcedAt !== -1 && announcedAt < at
      if (!isRandomInBothCases(segment) && !(isAnnounced && isLongCode(segment))) return segment
      onSecret(segment)
      return REDACTED
    })
  })
}
