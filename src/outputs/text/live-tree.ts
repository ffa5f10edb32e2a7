// Prints calls as they start and end. Each line has its call's number, and says whose child it is when the
// indentation would suggest another, so that interleaved calls stay apart.

import type { Call } from '../../runtime/call'
import { toShown } from '../../traces/shown'
import type { Layout, Line, Mark } from './line'

const MAX_INDENT = 24
const SIGNS = { start: '┌ ', end: '└ ', whole: '· ' }

export class LiveTree {
  /** A start line waits for the next event, so that a call with no children takes one line. */
  #held: Call | undefined
  /** For each indentation, the call whose line came last. */
  readonly #lastAt: number[] = []

  constructor(
    private readonly write: (line: string) => void,
    private readonly layout: Layout,
    private readonly source: string,
  ) {}

  start(call: Call): void {
    this.release()
    this.#held = call
  }

  end(call: Call): void {
    if (this.#held === call) {
      this.#held = undefined
      this.#print(call)
    } else {
      this.release()
      this.#print(call, 'end')
    }
  }

  /** Prints the start line that is waiting, if any. */
  release(): void {
    const call = this.#held
    if (!call) return
    this.#held = undefined
    this.#print(call, 'start')
  }

  #print(call: Call, half?: Line['half']): void {
    const { id, parentId, depth } = call
    const isParentPlain = half === 'end' || parentId === null || parentId === this.#lastAt[depth - 2]
    const marks: Mark[] = isParentPlain ? [] : [['cyan', `in #${parentId}`]]
    if (depth <= MAX_INDENT) {
      this.#lastAt.length = depth
      this.#lastAt[depth - 1] = id
    }
    const indent = '│ '.repeat(Math.min(depth - 1, MAX_INDENT)) + (depth - 1 > MAX_INDENT ? `[${depth}] ` : '')
    const branch = indent + SIGNS[half ?? 'whole']
    this.write(this.layout({ shown: toShown(call), source: this.source, branch, depth, half, marks }))
  }
}
