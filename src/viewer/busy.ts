// A call's time on the thread, apart from its waiting.

import { rounded } from '../runtime/details'
import { countIn } from '../values/count-in'
import { heldMsOf, type ListedCall } from './listed-call'

const MAX_LATE_DEPTH = 100

/** A call can begin after its parent has ended, and still within a call further up. */
function nearestAround({ parent, start }: ListedCall): ListedCall | undefined {
  let above = parent
  for (let depth = 0; above && depth < MAX_LATE_DEPTH; depth++, above = above.parent)
    if (start < above.start + above.ms) return above
  return undefined
}

/** For calls in tree order, how long each and those within its span were busy. Null where no probe saw any of that. */
export function busyTimesOf(calls: ListedCall[]): (number | null)[] {
  const beneathMs = new Map<ListedCall, number>()
  const probed = new Set<ListedCall>()
  const busyTimeOf = (call: ListedCall): number | null => {
    const heldMs = heldMsOf(call, beneathMs.get(call) ?? 0)
    const isProbed = call.busyMs !== null || call.leftOut.busyMs > 0 || probed.has(call)
    const around = nearestAround(call)
    if (around) countIn(beneathMs, around, heldMs)
    if (around && isProbed) probed.add(around)
    if (heldMs >= call.ms && (isProbed || call.isSynchronous)) return call.ms
    return isProbed ? rounded(heldMs) : null
  }
  return calls.toReversed().map(busyTimeOf).reverse()
}
