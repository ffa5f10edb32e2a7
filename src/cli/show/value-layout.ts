// Lays the one-line text of a value out over several rows, as a formatter would.
import { widthOf } from './wrapping'

const TOKEN = /"(?:[^"\\]|\\.)*"|[[\]{}]|, /g
/** Items up to this long share rows, so that a list of numbers takes few. */
const SHORT_ITEM = 16

/** Splits `name = Type { a, b }` at the brackets that end it. */
function partsOf(text: string): { opening: string; items: string[]; closing: string } | undefined {
  let [depth, from, opening] = [0, 0, '']
  let items: string[] = []
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === '[' || token === '{') {
      if (depth++ === 0) [opening, items, from] = [text.slice(0, index + 1), [], index + 1]
    } else if (token === ', ' && depth === 1) {
      items.push(text.slice(from, index).trim())
      from = index + 2
    } else if ((token === ']' || token === '}') && --depth === 0 && index === text.length - 1) {
      const last = text.slice(from, index).trim()
      // `[function name]` and `[Object]` are words.
      const isWord = token === ']' && items.length === 0 && /^[\w$ ]*$/.test(last)
      return last && !isWord ? { opening, items: [...items, last], closing: token } : undefined
    }
  }
  return undefined
}

function filled(items: string[], width: number): string[] {
  const rows: string[] = []
  for (const item of items) {
    const row = rows.at(-1)
    if (row !== undefined && widthOf(`${row} ${item},`) <= width) rows[rows.length - 1] = `${row} ${item},`
    else rows.push(`${item},`)
  }
  return rows
}

/** A row is still too wide where it has a long string. */
export function laidOut(text: string, width: number): string[] {
  const parts = widthOf(text) > width ? partsOf(text) : undefined
  if (!parts) return [text]
  const { opening, items, closing } = parts
  const rows = items.every((item) => item.length <= SHORT_ITEM)
    ? filled(items, width - 2)
    : items.flatMap((item) => laidOut(item, width - 3).map((row, at, all) => (at === all.length - 1 ? `${row},` : row)))
  return [opening, ...rows.map((row) => `  ${row}`), closing]
}
