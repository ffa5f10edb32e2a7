// What each function did anywhere in one run: the lines it ran, the jumps between them, and the fields it changed.
// This grows with the code, and not with the number of calls.

import type { Change } from '../../runtime/details'
import type { CallRecord } from '../../runtime/record'
import type { Snapshot } from '../../values/data'
import type { Shown } from '../shown'

const MAX_ENTRIES = 200_000
export const MAX_FIELDS = 64
const MAX_KEY_LENGTH = 120
const LINE_RANGE = 2 ** 24
/** Stands for the start of a call, and for its end. */
export const OUTSIDE = 0

/** Each map leads to the index of the first call that did so. Lines count from 1 at the function's first. */
export interface FunctionCoverage {
  /** Lines mean the same in both runs only if the function's text does. */
  text: string
  hasSteps: boolean
  /** The middle of some call is missing from `jumps`. */
  hasGaps: boolean
  lines: Map<number, number>
  jumps: Map<number, number>
  returns: Map<number, number>
  /** By `line name`. These show a branch within one line. */
  assignments: Map<string, number>
  ownChanges: Map<string, number>
  /** With those of its callees. */
  changes: Map<string, number>
}

export const jumpOf = (from: number, to: number): number => from * LINE_RANGE + to
export const endsOf = (jump: number): [from: number, to: number] => [Math.floor(jump / LINE_RANGE), jump % LINE_RANGE]
export const relativeLine = (call: Shown, line: number): number => Math.max(1, line - (call.line ?? 1) + 1)

/** Each move from one line to the next, with the number of steps that came before it. */
export function* jumpsIn(call: Shown): Generator<{ jump: number; stepCount: number }> {
  const { steps = [], outcome } = call.record
  let from = OUTSIDE
  for (const [stepCount, { line, skipped }] of steps.entries()) {
    const to = relativeLine(call, line)
    if (!skipped && to !== from) yield { jump: jumpOf(from, to), stepCount }
    from = to
  }
  if (steps.length > 0 && outcome !== 'pending') yield { jump: jumpOf(from, OUTSIDE), stepCount: steps.length }
}

/** One item of a list is like another. */
export const fieldOf = ({ path }: Change): string => path.replace(/\.\d+(?=\.|$)/g, '.*').slice(0, MAX_KEY_LENGTH)

/** Giving `this` a field that it lacked only builds the object. */
const isSetUp = ({ path, before }: Change): boolean =>
  path.startsWith('this.') && (before as { $type?: unknown } | null)?.$type === 'undefined'

const ownChangesOf = ({ changed = [], changedBeneath = 0 }: CallRecord): Change[] =>
  changed.slice(0, changed.length - changedBeneath)

const writeKey = (name: string | number, value: Snapshot): string =>
  `${name} ${JSON.stringify(value)}`.slice(0, MAX_KEY_LENGTH)

export class Coverage {
  readonly functions = new Map<string, FunctionCoverage>()
  readonly #writes = new Map<string, number>()
  #entries = 0

  /** What did not fit may be in both runs, so nothing can be said to be in one alone. */
  get isFull(): boolean {
    return this.#entries >= MAX_ENTRIES
  }

  get hasLines(): boolean {
    return [...this.functions.values()].some(({ returns, hasSteps }) => hasSteps || returns.size > 0)
  }

  get hasSteps(): boolean {
    return [...this.functions.values()].some(({ hasSteps }) => hasSteps)
  }

  add(id: string, call: Shown, index: number): void {
    const { record } = call
    const fn = this.#of(id, call)
    fn.hasSteps ||= record.steps !== undefined
    fn.hasGaps ||= record.steps?.some(({ skipped }) => skipped) === true
    for (const line in record.ran) this.#note(fn.lines, relativeLine(call, Number(line)), index)
    if (record.steps) for (const { jump } of jumpsIn(call)) this.#note(fn.jumps, jump, index)
    for (const { line, set } of record.steps ?? [])
      for (const name in set) this.#note(fn.assignments, `${relativeLine(call, line)} ${name}`, index)
    if (record.returnLine) this.#note(fn.returns, relativeLine(call, record.returnLine), index)
    if (!record.changed) return
    for (const change of record.changed) if (!isSetUp(change)) this.#noteField(fn.changes, fieldOf(change), index)
    for (const change of ownChangesOf(record)) {
      if (!isSetUp(change)) this.#noteField(fn.ownChanges, fieldOf(change), index)
      const key = writeKey(change.path.replace(/.*\./s, ''), change.after)
      if (!change.path.startsWith('this.') && this.#writes.size < MAX_ENTRIES / 4 && !this.#writes.has(key))
        this.#writes.set(key, index)
    }
  }

  /** The first call that gave this value to a field of this name, in one of its arguments. */
  writerOf(name: string | number, value: Snapshot): number | undefined {
    return this.#writes.get(writeKey(name, value))
  }

  #note<Key>(map: Map<Key, number>, key: Key, index: number): void {
    if (map.has(key) || this.isFull) return
    map.set(key, index)
    this.#entries++
  }

  /** A function that fills a dictionary changes fields without end. Its first few say enough. */
  #noteField(fields: Map<string, number>, field: string, index: number): void {
    if (fields.size < MAX_FIELDS) this.#note(fields, field, index)
  }

  #of(id: string, { lines }: Shown): FunctionCoverage {
    let fn = this.functions.get(id)
    if (!fn) {
      const maps = {
        lines: new Map(),
        jumps: new Map(),
        returns: new Map(),
        assignments: new Map(),
        ownChanges: new Map(),
        changes: new Map(),
      }
      fn = { text: `${lines}`, hasSteps: false, hasGaps: false, ...maps }
      this.functions.set(id, fn)
    }
    return fn
  }
}
