import { ADDED_END, ADDED_START } from '../source/source-text'

interface Edit {
  at: number
  text: string
  /** How many characters it replaces: none, or as many as it has. */
  replaces: number
}

const LINE_BREAK = /\r\n?|[\n\u2028\u2029]/g

/** Changes to a source text that move no line, with a record of the columns that they move. */
export class Edits {
  readonly #source: string
  readonly #edits: Edit[] = []

  constructor(source: string) {
    this.#source = source
  }

  /** Insertions at one place keep their order. */
  insert(at: number, code: string): void {
    this.#edits.push({ at, text: ADDED_START + code + ADDED_END, replaces: 0 })
  }

  /** Goes ahead of the other insertions at its place. */
  insertFirst(at: number, code: string): void {
    this.insert(at, code)
    this.#edits.unshift(this.#edits.pop() as Edit)
  }

  /** Writes over the text from `start` to `end`, padding with spaces and keeping its line breaks. */
  overwrite(start: number, end: number, text = ''): void {
    if (this.#edits.some((edit) => edit.replaces > 0 && edit.at === start)) return
    const blank = this.#source.slice(start + text.length, end).replace(/[^\r\n\u2028\u2029]/g, ' ')
    this.#edits.push({ at: start, text: text + blank, replaces: end - start })
  }

  apply(): { code: string; shifts: [number, number, number][] } {
    const edits = this.#edits.toSorted((a, b) => a.at - b.at || a.replaces - b.replaces)
    const shifts: [number, number, number][] = []
    let [code, copiedTo, line, lineStart, added] = ['', 0, 1, 0, 0]
    const lineBreaks = this.#source.matchAll(LINE_BREAK)
    let lineBreak = lineBreaks.next().value
    for (const { at, text, replaces } of edits) {
      for (; lineBreak && lineBreak.index < at; lineBreak = lineBreaks.next().value) {
        ;[line, lineStart, added] = [line + 1, lineBreak.index + lineBreak[0].length, 0]
      }
      code += this.#source.slice(copiedTo, at) + text
      copiedTo = at + replaces
      if (replaces > 0) continue
      // At the end of a line there is nothing to move.
      if (at !== lineBreak?.index) shifts.push([line, at - lineStart + added, text.length])
      added += text.length
    }
    return { code: code + this.#source.slice(copiedTo), shifts }
  }
}

/** A value as source text on one line. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u2028\u2029*]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
