// Breaks text into rows that fit a terminal, and loses none of it.

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u
const COMBINING = /\p{Mn}/u

const columnsOf = (sign: string): number => (sign < '\u0300' ? 1 : WIDE.test(sign) ? 2 : COMBINING.test(sign) ? 0 : 1)

export const widthOf = (text: string): number => [...text].reduce((sum, sign) => sum + columnsOf(sign), 0)

/** It breaks after a space where it can. Later rows are indented past the first. */
export function wrapped(text: string, width: number, hang = 2): string[] {
  if (widthOf(text) <= width) return [text]
  const indent = ' '.repeat(Math.min(text.length - text.trimStart().length + hang, Math.floor(width / 2)))
  const rows: string[] = []
  let [row, used] = ['', 0]
  for (const sign of text) {
    if (used + columnsOf(sign) > width) {
      const space = row.lastIndexOf(' ') + 1
      const end = space > Math.max(indent.length + 1, row.length * 0.6) ? space : row.length
      rows.push(row.slice(0, end).trimEnd())
      row = indent + row.slice(end)
      used = widthOf(row)
    }
    row += sign
    used += columnsOf(sign)
  }
  return [...rows, row]
}
