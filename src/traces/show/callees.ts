// A bounded choice of one call's callees, and totals for all of them.
import { idOf } from '../../runtime/record'
import type { Shown } from '../shown'

const FIRST = 20
const LAST = 10
/** For each of two kinds that matter wherever they are: those that did not return, and those that changed something. */
const NOTABLE = 10
const MAX_FUNCTIONS = 1000

export interface CalleeTotal {
  id: string
  calls: number
  errors: number
  ms: number
}

const byId = (a: Shown, b: Shown): number => a.record.id - b.record.id

/** Records come in the order in which calls end, and ids in that in which they begin. */
function insert(sorted: Shown[], call: Shown): number {
  sorted.splice(sorted.findLastIndex((each) => byId(each, call) < 0) + 1, 0, call)
  return sorted.length
}

export class Callees {
  readonly #first: Shown[] = []
  readonly #last: Shown[] = []
  readonly #failed: Shown[] = []
  readonly #changing: Shown[] = []
  readonly #totals = new Map<string, CalleeTotal>()
  count = 0

  add(call: Shown): void {
    const { record } = call
    if (this.#replaces(call)) return
    this.count++
    if (insert(this.#first, call) > FIRST) this.#first.pop()
    if (insert(this.#last, call) > LAST) this.#last.shift()
    if (record.outcome !== 'return' && insert(this.#failed, call) > NOTABLE) this.#failed.pop()
    if (record.changed && insert(this.#changing, call) > NOTABLE) this.#changing.pop()
    const id = idOf(record)
    const total = this.#totals.get(id) ?? { id, calls: 0, errors: 0, ms: 0 }
    total.calls++
    total.errors += Number(record.outcome === 'throw')
    total.ms += record.ms
    if (this.#totals.size < MAX_FUNCTIONS) this.#totals.set(id, total)
  }

  /** Dumps that overlap have some calls twice. */
  #replaces({ record }: Shown): boolean {
    const hasId = (each: Shown): boolean => each.record.id === record.id
    const known = this.#first.find(hasId) ?? this.#last.find(hasId)
    if (known?.record.outcome === 'pending') known.record = record
    return known !== undefined
  }

  /** In the order in which they began. */
  get kept(): Shown[] {
    return [...new Set([...this.#first, ...this.#failed, ...this.#changing, ...this.#last])].sort(byId)
  }

  /** The most called first. */
  get totals(): CalleeTotal[] {
    return [...this.#totals.values()].sort((a, b) => b.calls - a.calls)
  }
}
