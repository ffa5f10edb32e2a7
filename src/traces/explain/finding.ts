import { idOf } from '../../runtime/record'
import type { Tree } from '../forest'
import { placeText, type Shown } from '../shown'

export interface Finding {
  finding: 'error' | 'serial' | 'blocking' | 'slow'
  /** The function. */
  id: string
  /** `file:line`, or the file alone. */
  place: string
  /** How often it happened. */
  count: number
  /** What it cost in all. For an error, the time of the calls that it failed. */
  ms: number
  /** The request that the example ran in. */
  route?: string
  /** For an error: it reached the top of a tree, or failed a request. */
  uncaught?: boolean
  /** One sentence about the worst case. */
  detail: string
  example: Shown
}

export interface Sighting extends Pick<Finding, 'finding' | 'ms' | 'route' | 'uncaught'> {
  call: Tree
  /** Tells apart findings of one kind in one function. */
  variant?: string
  detail(): string
}

const MAX_FINDINGS = 5000

export class Findings {
  readonly #all = new Map<string, Finding & { worstMs: number }>()

  add({ finding, call, ms, route, uncaught, variant = '', detail }: Sighting): void {
    const { record, parameters, line } = call
    const id = idOf(record)
    const key = `${finding} ${id} ${variant}`
    const known = this.#all.get(key)
    if (!known && this.#all.size === MAX_FINDINGS) return
    const sums = { count: (known?.count ?? 0) + 1, ms: (known?.ms ?? 0) + ms }
    const isWorse = !known || (uncaught === known.uncaught ? ms > known.worstMs : uncaught)
    if (!isWorse) return void Object.assign(known, sums)
    const place = placeText(record.module, line)
    const example = { record, parameters, line }
    this.#all.set(key, { finding, id, place, ...sums, route, uncaught, detail: detail(), example, worstMs: ms })
  }

  /** Errors that got out come first, then lost time, and last the errors that the app caught. */
  worstFirst(): Finding[] {
    const rank = ({ finding, uncaught }: Finding): number => (finding !== 'error' ? 1 : uncaught ? 0 : 2)
    return [...this.#all.values()]
      .map(({ worstMs: _, ...finding }) => finding)
      .sort((a, b) => rank(a) - rank(b) || (a.finding === 'error' ? b.count - a.count : b.ms - a.ms))
  }
}

export const endOf = ({ record }: Tree): number => record.start + record.ms
/** Records are rounded to a microsecond. */
export const ROUNDING_MS = 0.002
