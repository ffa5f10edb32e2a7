// Calls that wait for a lock for ever are bystanders. The fault is where its last holder left without releasing it.
import { valueAt } from '../../values/reflection'
import { greatest, groupedBy, isFunction, isPending, type LinkedCall } from './calls'
import type { Place, Scene } from './scene'

export interface LastHolder extends Place {
  how: 'met an error' | 'returned'
}

const isCallable = (value: unknown): boolean => valueAt(value, ['$type']) === 'function'

/** It gives its caller a function to release it with, or goes by a lock's name. */
const isLock = ({ record }: LinkedCall): boolean =>
  isCallable(record.result) || /(^|[^a-z])lock|Lock|[mM]utex|[sS]emaphore|[aA]cquire|[eE]xclusive/.test(record.name)

/** One function may keep a lock for each key. */
function lockOf({ id, record: { args } }: LinkedCall): string {
  const [key] = args ?? []
  return typeof key === 'object' ? id : `${id} ${key}`
}

function lastHolderAmong(calls: LinkedCall[]): LastHolder | undefined {
  const waiters = calls.filter(isPending)
  const last = greatest(calls, (call) => (isPending(call) ? -Infinity : call.end)) as LinkedCall
  const waitsInLine = ({ record }: LinkedCall): boolean =>
    record.at === waiters[0]?.record.at && record.start > last.record.start
  if (isPending(last) || !isFunction(last) || !isLock(last) || !waiters.every(waitsInLine)) return undefined
  // One that is given the work, as `withLock(work)` is, has to release the lock itself.
  const call = last.record.args?.some(isCallable) ? last : last.record.outcome === 'return' ? last.parent : undefined
  if (!call || !isFunction(call) || isPending(call)) return undefined
  const { at, caught, returnLine } = call.record
  const errorLine = at ?? caught?.at(-1)?.line
  if (errorLine) return { call, line: errorLine, how: 'met an error' }
  return returnLine ? { call, line: returnLine, how: 'returned' } : undefined
}

/** For each call that waits for a lock which nobody holds any more. */
export function lastHoldersIn({ calls, folded }: Scene): Map<LinkedCall, LastHolder> {
  // The last call of a folded function may have no record.
  const awaited = new Set(calls.flatMap((call) => (isPending(call) && !folded.has(call.id) ? call.id : [])))
  const locks = groupedBy(
    calls.filter(({ id }) => awaited.has(id)),
    lockOf,
  )
  return new Map(
    locks.flatMap((group) => {
      const holder = lastHolderAmong(group)
      return holder ? group.filter(isPending).map((waiter) => [waiter, holder] as const) : []
    }),
  )
}
