// Measures and cuts text by a terminal's columns. The text must be printable, and not yet painted.

const NARROW_ONLY = /^[\x20-\x7e\xa0-\xff\u2026\u2190-\u2193\u2500-\u257f]*$/
const INVISIBLE = /[\p{Mn}\p{Me}\u200b-\u200f]/u
const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u
/** It makes an emoji of the narrow sign before it. */
const AS_EMOJI = '\ufe0f'

function widthOfSign(sign: string): number {
  if (sign < '\u0300' || sign === AS_EMOJI) return 1
  return INVISIBLE.test(sign) ? 0 : WIDE.test(sign) ? 2 : 1
}

export function widthOf(text: string): number {
  if (NARROW_ONLY.test(text)) return text.length
  let width = 0
  for (const sign of text) width += widthOfSign(sign)
  return width
}

function signsWithin(signs: Iterable<string>, columns: number): string[] {
  const kept: string[] = []
  let left = columns
  for (const sign of signs) {
    left -= widthOfSign(sign)
    if (left < 0) break
    kept.push(sign)
  }
  return kept
}

export function cutEnd(text: string, columns: number): string {
  if (widthOf(text) <= columns) return text
  return columns < 1 ? '' : `${signsWithin(text, columns - 1).join('')}…`
}

export function cutStart(text: string, columns: number): string {
  if (widthOf(text) <= columns) return text
  const end = signsWithin([...text].reverse(), columns - 1).reverse()
  return columns < 1 ? '' : `…${end.join('')}`
}

/** Rows of whole words, with a space between two. A word that is too long for a row loses its start. */
export function wrap(words: string[], columns: number): string[] {
  const rows: string[] = []
  for (const word of words) {
    const longer = `${rows.at(-1)} ${word}`
    if (rows.length > 0 && widthOf(longer) <= columns) rows[rows.length - 1] = longer
    else rows.push(cutStart(word, columns))
  }
  return rows
}

/** Shares columns out evenly. What a short text does not need goes to the longer ones. */
export function share(widths: number[], columns: number): number[] {
  const shares = [...widths]
  const narrowestFirst = [...widths.entries()].sort(([, a], [, b]) => a - b)
  let left = Math.max(0, columns)
  for (const [done, [index, width]] of narrowestFirst.entries()) {
    shares[index] = Math.min(width, Math.floor(left / (widths.length - done)))
    left -= shares[index]
  }
  return shares
}
