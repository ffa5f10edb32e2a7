import { LINE_BREAK } from '../source/lines'
import { ADDED_END, ADDED_START, ADDED_START_AFTER_SLASH } from '../source/source-text'
import type { FrameRole, MarkedFrames, Shifts } from './facts'

/** The order of the edits at one place. */
enum Rank {
  BodyStart,
  Closing,
  First,
  Plain,
  Opening,
  BodyEnd,
  Overwrite,
}

interface Edit {
  at: number
  text: string
  rank: Rank
  /** Orders those of one rank. */
  turn: number
  /** Set for one that adds no text, and only wants to know where it is. */
  onPlaced?: (offset: number) => void
}

/** Offsets in the rewritten text. */
export interface Span {
  start: number
  end: number
}

// In a crash, Node prints the line that threw unless it holds this. It would show code that its author never wrote.
const HIDES_LINE = '/*node-do-not-add-exception-line*/'
const FIRST_END = HIDES_LINE + ADDED_END
const PARTS_PER_CHUNK = 4096

/** Changes to a source text that move no line, with a record of the columns that they move. */
export class Edits {
  readonly #source: string
  readonly #edits: Edit[] = []
  readonly #overwritten = new Set<number>()
  readonly #roles = new Map<string, FrameRole>()
  #turns = 0

  constructor(source: string) {
    this.#source = source
  }

  /** Insertions at one place keep their order. */
  insert(at: number, code: string): void {
    this.#add(at, code, Rank.Plain)
  }

  /** Goes ahead of the other insertions at its place. */
  insertFirst(at: number, code: string): void {
    this.#add(at, code, Rank.First)
  }

  /** Goes ahead of all else in a program, a block or a function's body. */
  startBody(at: number, code: string): void {
    this.#add(at, code, Rank.BodyStart)
  }

  endBody(at: number, code: string): void {
    this.#add(at, code, Rank.BodyEnd)
  }

  /** Starts what `close` ends. Pairs nest if the outer one is added first, and lie within plain insertions. */
  open(at: number, code: string): void {
    this.#add(at, code, Rank.Opening)
  }

  close(at: number, code: string): void {
    this.#add(at, code, Rank.Closing, -++this.#turns)
  }

  /** Like `open` and `close`, for a pair whose text depends on what is added within it in the meantime. */
  reserve(start: number, end: number): (before: string, after: string) => void {
    const turn = ++this.#turns
    return (before, after) => {
      if (before) this.#add(start, before, Rank.Opening, turn)
      if (after) this.#add(end, after, Rank.Closing, -turn)
    }
  }

  /** Nests as `reserve` does. The span is filled in by `apply`, and holds what is added within it from now on. */
  span(start: number, end: number): Span {
    const span = { start, end }
    const turn = ++this.#turns
    this.#edits.push(
      { at: start, text: '', rank: Rank.Opening, turn, onPlaced: (offset) => (span.start = offset) },
      { at: end, text: '', rank: Rank.Closing, turn: -turn, onPlaced: (offset) => (span.end = offset) },
    )
    return span
  }

  /** Gives the code back. Wherever it is then added, a stack frame that stands in it has this role. */
  withRole(role: FrameRole, code: string): string {
    this.#roles.set(code, role)
    return code
  }

  /** How many there are so far. */
  get count(): number {
    return this.#edits.length
  }

  /** Writes over the text from `start` to `end`, padding with spaces and keeping its line breaks. */
  overwrite(start: number, end: number, text = ''): void {
    if (this.#overwritten.has(start)) return
    this.#overwritten.add(start)
    const blank = this.#source.slice(start + text.length, end).replace(/[^\r\n\u2028\u2029]/g, ' ')
    this.#add(start, text + blank, Rank.Overwrite)
  }

  apply(): { code: string; shifts: Shifts; markedFrames: MarkedFrames } {
    const edits = this.#edits.toSorted((a, b) => a.at - b.at || a.rank - b.rank || a.turn - b.turn)
    const shifts: Shifts = []
    const markedFrames: MarkedFrames = []
    const source = this.#source
    // A string that grows by `+=` would keep an object for each of its parts.
    const chunks: string[] = []
    let parts: string[] = []
    let [written, copiedTo, line, lineStart, added] = [0, 0, 1, 0, 0]
    const lineBreaks = source.matchAll(LINE_BREAK)
    let lineBreak = lineBreaks.next().value
    for (const { at, text, rank, onPlaced } of edits) {
      if (onPlaced) {
        onPlaced(written + at - copiedTo)
        continue
      }
      for (; lineBreak && lineBreak.index < at; lineBreak = lineBreaks.next().value) {
        line++
        lineStart = lineBreak.index + lineBreak[0].length
        added = 0
      }
      if (parts.length > PARTS_PER_CHUNK) {
        chunks.push(parts.join(''))
        parts = []
      }
      const copied = source.slice(copiedTo, at)
      written += copied.length
      if (rank === Rank.Overwrite) {
        parts.push(copied, text)
        written += text.length
        copiedTo = at + text.length
        continue
      }
      const start = copied !== '' && source[at - 1] === '/' ? ADDED_START_AFTER_SLASH : ADDED_START
      const end = added === 0 ? FIRST_END : ADDED_END
      const length = start.length + text.length + end.length
      parts.push(copied, start, text, end)
      copiedTo = at
      // At the end of a line there is nothing to move.
      if (at !== lineBreak?.index) shifts.push(line, at - lineStart + added, length)
      const role = this.#roles.size > 0 ? this.#roles.get(text) : undefined
      if (role !== undefined) markedFrames.push([line, at - lineStart + added, length, role])
      added += length
      written += length
    }
    chunks.push(parts.join(''), source.slice(copiedTo))
    return { code: chunks.reduce((code, chunk) => code + chunk), shifts, markedFrames }
  }

  #add(at: number, text: string, rank: Rank, turn = ++this.#turns): void {
    this.#edits.push({ at, text, rank, turn })
  }
}

/** A value as source text on one line. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u2028\u2029*]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
