// Prints calls as they start and end. Each line has its call's number, and says whose child it is when the
// indentation would suggest another, so that interleaved calls stay apart.

import { printable } from '../../platform/printable'
import type { Call } from '../../runtime/call'
import { type CallRecord, toRecord } from '../../runtime/record'
import { toShown } from '../../traces/shown'
import { callLine, ending, margin, notes, signature, whereabouts } from './call-text'
import type { Paint } from './style'

const MAX_INDENT = 24

export class LiveTree {
  /** A start line waits for the next event, so that a call with no children takes one line. */
  #held: Call | undefined
  /** For each indentation, the call whose line came last. */
  readonly #lastAt: number[] = []

  constructor(
    private readonly write: (line: string) => void,
    private readonly paint: Paint,
    private readonly source: string,
  ) {}

  start(call: Call): void {
    this.release()
    this.#held = call
  }

  end(call: Call): void {
    if (this.#held === call) {
      this.#held = undefined
      const shown = toShown(call)
      this.#print(
        call,
        shown.record.start,
        `${this.paint('dim', '·')} ${callLine(shown, this.paint)}${this.#parentNote(call)}`,
      )
    } else {
      this.release()
      const record = toRecord(call)
      this.#print(
        call,
        record.start + record.ms,
        `${this.paint('dim', '└')} ${printable(record.name)}${ending(record, this.paint)}${this.#lastWords(record)}`,
      )
    }
  }

  /** Prints the start line that is waiting, if any. */
  release(): void {
    const call = this.#held
    if (!call) return
    this.#held = undefined
    const shown = toShown(call)
    const text = signature(shown, this.paint) + whereabouts(shown, this.paint) + this.#parentNote(call)
    this.#print(call, shown.record.start, `${this.paint('dim', '┌')} ${text}`)
  }

  #lastWords(record: CallRecord): string {
    return (record.at ? `  ${this.paint('dim', `at line ${record.at}`)}` : '') + notes(record, this.paint)
  }

  #parentNote({ parentId, depth }: Call): string {
    return parentId === null || parentId === this.#lastAt[depth - 2] ? '' : `  ${this.paint('cyan', `in #${parentId}`)}`
  }

  #print({ id, depth }: Call, time: number, text: string): void {
    if (depth <= MAX_INDENT) {
      this.#lastAt.length = depth
      this.#lastAt[depth - 1] = id
    }
    const indent = '│ '.repeat(Math.min(depth - 1, MAX_INDENT)) + (depth - 1 > MAX_INDENT ? `[${depth}] ` : '')
    this.write(`${margin(time, id, this.paint, this.source)}${this.paint('dim', indent)}${text}\n`)
  }
}
