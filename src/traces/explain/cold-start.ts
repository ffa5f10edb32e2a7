// A route's first requests compile its code, open connections and fill caches. That costs once, and is no fault.
import { valueAt } from '../../values/reflection'
import { groupedBy, isIncoming, type LinkedCall } from './calls'
import type { Scene } from './scene'

/** Warming up does not account for more than this. */
const MAX_COLD_MS = 1500
/** The later requests are this many times quicker, as a rule. */
const QUICKER = 2
const MAX_ROUTES = 10_000

/** A request that no router has named goes by its method alone. */
const routeOf = ({ record: { name, args } }: LinkedCall): string =>
  name.includes(' ') ? name : `${name} ${valueAt(args, ['0', 'url'])}`

export function noteFirstRequests({ calls, warmAt }: Scene): void {
  for (const request of calls.filter(isIncoming)) {
    const route = routeOf(request)
    const known = warmAt.get(route)
    if (known !== undefined || warmAt.size < MAX_ROUTES) warmAt.set(route, Math.min(request.end, known ?? Infinity))
  }
}

/** Tells whether a root is a request that began before any of its route had ended, and was much slower than later ones. */
export function coldRequestsIn({ calls, warmAt }: Scene): (root: LinkedCall) => boolean {
  const isEarly = (request: LinkedCall): boolean => request.record.start < (warmAt.get(routeOf(request)) ?? -Infinity)
  const later = calls.filter((call) => isIncoming(call) && !isEarly(call))
  const medians = new Map(
    groupedBy(later, routeOf).map((requests) => [
      routeOf(requests[0] as LinkedCall),
      requests.map(({ record }) => record.ms).sort((a, b) => a - b)[requests.length >> 1],
    ]),
  )
  return (root) =>
    isIncoming(root) &&
    root.record.ms < MAX_COLD_MS &&
    isEarly(root) &&
    QUICKER * (medians.get(routeOf(root)) ?? Infinity) < root.record.ms
}
