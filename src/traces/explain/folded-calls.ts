// The calls that a record has only as sums become calls again, one for each function, so that the rules see their time.
import { traitsOf } from '../../runtime/kinds'
import type { CallRecord } from '../../runtime/record'
import type { Shown } from '../shown'

type Span = [start: number, end: number]

/** When they ran is not known. Beneath a call that waits, they count as one stretch only if a stall has room for that. */
function whenOf({ start, ms, promise, ...record }: CallRecord, busyMs: number, stalls: Span[]): Partial<CallRecord> {
  if (!traitsOf(record).awaits && traitsOf(record).isFunction && !promise) return { start }
  const stall = stalls.find(([from, to]) => Math.min(to, start + ms) - Math.max(from, start) >= busyMs)
  return stall ? { start: Math.max(start, stall[0]) } : { start, stretchMs: 0 }
}

export function foldedCallsOf({ record, foldedFunctions }: Shown, stalls: Span[]): (Shown & { standsFor: number })[] {
  return (record.folded ?? []).map(({ id, calls, busyMs }, index) => {
    const [module = '', name = ''] = id.split(/#(.*)/s)
    const { v, type, pid, thread } = record
    const identity = { v, type, pid, thread, id: record.id + 0.5, parent: record.id, module, name, kind: 'function' }
    const course = { ms: busyMs, busyMs, outcome: 'return', ...whenOf(record, busyMs, stalls) }
    return { ...foldedFunctions?.[index], record: { ...identity, ...course } as CallRecord, standsFor: calls }
  })
}
