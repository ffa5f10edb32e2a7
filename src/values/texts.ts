// A string as it is recorded: redacted, cut to length, and no longer tied to the app's own.
import { detach } from './detach'
import { MAX_KEPT_LENGTH, REDACTED } from './secrets/known'
import type { Redaction } from './secrets/redaction'

// How far past `maxString` a secret is looked for, so that the cut cannot leave the start of one in view.
const LOOKAHEAD = MAX_KEPT_LENGTH
const MAX_REMEMBERED = 16

const endOfHidden = (text: string): number =>
  text.includes(REDACTED) ? text.lastIndexOf(REDACTED) + REDACTED.length : 0

export class Texts {
  /** What the starts of the latest long texts became. A parser passes one text to every call. */
  readonly #safeStarts = new Map<string, string>()
  #learnt = 0

  constructor(
    private readonly redaction: Redaction,
    private readonly maxString: number,
  ) {}

  take(text: string): string {
    const { maxString } = this
    if (text.length <= maxString) return detach(this.redaction.inText(text, false))
    const isWhole = text.length <= maxString + LOOKAHEAD
    const safe = isWhole ? this.redaction.inText(text, false) : this.#safeStart(text.slice(0, maxString + LOOKAHEAD))
    // Hiding shortens the text, which must not bring its unexamined end into view.
    const room = isWhole ? Infinity : Math.max(safe.length - LOOKAHEAD, endOfHidden(safe))
    const shown = safe.slice(0, Math.min(maxString, room)).replace(/[\ud800-\udbff]$/, '')
    return detach(`${shown}… (${text.length} chars)`)
  }

  #safeStart(start: string): string {
    const starts = this.#safeStarts
    const { learnt } = this.redaction.known
    if (learnt !== this.#learnt || starts.size === MAX_REMEMBERED) starts.clear()
    this.#learnt = learnt
    let safe = starts.get(start)
    if (safe === undefined) {
      safe = detach(this.redaction.inText(start, true))
      starts.set(detach(start), safe)
    }
    return safe
  }
}
