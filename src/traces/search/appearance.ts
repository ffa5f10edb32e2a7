// When a value appeared in a call. Arguments come at its start and results at its end, and the rest has no time of its own.

import type { CallRecord } from '../../runtime/record'
import { keyOf } from '../read'
import type { Found } from './contains'

export interface Moment {
  time: number
  /** At equal times: ends come first, the innermost first, and then starts, the outermost first. */
  isStart: boolean
  order: number
}

export const byMoment = (a: Moment, b: Moment): number =>
  a.time - b.time || Number(a.isStart) - Number(b.isStart) || a.order - b.order

/** What a call's children that have the value tell about it. */
interface Callees {
  /** When the first of them was given the value. */
  given: number
  lastEnd: number
}

const MAX_PARENTS = 50_000

const isThereAtStart = ({ in: place, beneath }: Found): boolean =>
  place === 'argument' || place === 'statement' || (place === 'before' && !beneath)
const isSetOnTheWay = ({ in: place, beneath }: Found): boolean => place !== 'result' && place !== 'error' && !beneath

export class Appearances {
  readonly #callees = new Map<string, Callees>()
  #count = 0

  /** Takes every record, children first. Gives nothing for one that lacks the value. */
  add(record: CallRecord, found: Found[]): Moment | undefined {
    if (found.length === 0 && this.#callees.size === 0) return undefined
    const key = keyOf(record, record.id)
    const { given = Infinity, lastEnd = -Infinity } = this.#callees.get(key) ?? {}
    this.#callees.delete(key)
    if (found.length === 0) return undefined
    const isGiven = found.some(isThereAtStart)
    // Rounding must not put a caller's end before its callee's.
    const end = Math.max(record.start + record.ms, lastEnd)
    if (record.parent !== null) this.#tell(keyOf(record, record.parent), isGiven ? record.start : Infinity, end)
    if (isGiven) return { time: record.start, isStart: true, order: record.id }
    // A variable had the value before the call passed it on.
    if (given < Infinity && found.some(isSetOnTheWay)) return { time: given, isStart: true, order: record.id }
    return { time: end, isStart: false, order: this.#count++ }
  }

  #tell(parentKey: string, given: number, lastEnd: number): void {
    const known = this.#callees.get(parentKey) ?? { given, lastEnd }
    // Parents that came before their children, or never come, would pile up.
    if (this.#callees.size > MAX_PARENTS) this.#callees.clear()
    this.#callees.set(parentKey, { given: Math.min(known.given, given), lastEnd: Math.max(known.lastEnd, lastEnd) })
  }
}
