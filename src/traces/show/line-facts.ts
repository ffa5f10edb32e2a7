// What a record says of its function's lines. A trace may have been edited, so entries of the wrong shape are dropped.
import { isDeepStrictEqual } from 'node:util'
import type { Change, LineStep } from '../../runtime/details'
import type { CallRecord } from '../../runtime/record'
import type { Fields, Snapshot } from '../../values/data'
import { isObject, valueAt } from '../../values/reflection'

export interface PlacedChange extends Change {
  /** A callee made it. */
  beneath: boolean
  /** Where the steps show that one line made it. */
  line?: number
}

export const entriesOf = (fields: Fields | undefined): [string, Snapshot][] =>
  isObject(fields) ? Object.entries(fields) : []

export const stepsOf = ({ steps }: CallRecord): LineStep[] =>
  Array.isArray(steps) ? steps.filter((step) => Number.isInteger(step?.line)) : []

export const countsOf = ({ ran }: CallRecord): Map<number, number> =>
  new Map(entriesOf(ran).flatMap(([line, count]) => (typeof count === 'number' ? [[Number(line), count]] : [])))

/** `item.price` may be `order.items.0.price`, and a `push` to `this.items` shows `this.items.2` within its value. */
function explains([name, value]: [string, Snapshot], { path, after }: Change): boolean {
  const [keys, own] = [path.split('.'), name.split('.')]
  // A plain variable only copies a field of the same name.
  const candidates = own.length > 1 ? keys : keys.slice(0, 1)
  return candidates.some(
    (key, at) => key === own.at(-1) && isDeepStrictEqual(valueAt(value, keys.slice(at + 1)), after),
  )
}

export function changesOf(record: CallRecord): PlacedChange[] {
  const changes = Array.isArray(record.changed) ? record.changed.filter((each) => typeof each?.path === 'string') : []
  const steps = stepsOf(record)
  const ownCount = changes.length - (Number(record.changedBeneath) || 0)
  return changes.map((change, index) => {
    if (index >= ownCount) return { ...change, beneath: true }
    const setters = steps.filter(({ set }) => entriesOf(set).some((entry) => explains(entry, change)))
    const [line, ...others] = new Set(setters.map((step) => step.line))
    return { ...change, beneath: false, line: others.length === 0 ? line : undefined }
  })
}
