// Takes the text of a value apart, one level at a time. The page has only that text, so what is seen is what is searched.
import type { NamedValue } from './data'

/** Strings come whole, so that the signs within them do not count. */
const SIGNS = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}()]|, |: | => /g
/** Such as `[function f]` and `[Socket]`, which stand for what was not recorded. */
const STAND_IN = /^\[(?!(?:null|true|false|undefined|NaN|Infinity)\]$)(?:function [^\]]*|[\p{L}_$][\p{L}\d_$ ]*)\]$/u

/** The items, fields or entries of a value. Any other value has none, and nor has one that was cut short. */
export function partsOf(text: string): NamedValue[] {
  if (!/[\]}]$/.test(text) || STAND_IN.test(text)) return []
  const parts: NamedValue[] = []
  let [depth, from, name] = [0, 0, '']
  function endPart(at: number): void {
    const value = text.slice(from, at).trim()
    if (value) parts.push([name || (value.startsWith('…') ? '' : `${parts.length}`), value])
    name = ''
  }
  for (const { 0: sign, index } of text.matchAll(SIGNS)) {
    if (sign.startsWith('"')) continue
    const isClosing = ']})'.includes(sign)
    if ('[{('.includes(sign)) {
      if (depth++ > 0) continue
    } else if (isClosing ? --depth > 0 : depth !== 1) continue
    // Round brackets at the top have a size, as in `Map(2) { … }`.
    else if (sign === ')') continue
    else if (isClosing || sign === ', ') endPart(index)
    else name = text.slice(from, index).trim()
    from = index + sign.length
  }
  return depth === 0 ? parts : []
}

/** A string's own characters, and any other value as it is written. */
export function plainText(text: string): string {
  try {
    return text.startsWith('"') ? JSON.parse(text) : text
  } catch {
    return text
  }
}
