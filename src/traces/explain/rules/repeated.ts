import { duration } from '../../../values/duration'
import { valueAt } from '../../../values/reflection'
import {
  commonAncestorOf,
  coveredMs,
  greatest,
  groupedBy,
  isFunction,
  isOutgoing,
  type LinkedCall,
  lineageOf,
  spanOf,
} from '../calls'
import { inFunction, waitFor } from '../places'
import type { Place, Rule, Scene, Sighting } from '../scene'

const MIN_CALLS = 10

/** Requests are alike if their URLs differ only in the last segment, in numbers and in the query's values. */
function shapeOf({ id, record }: LinkedCall): string {
  const url = valueAt(record.args, ['0', 'url'])
  if (typeof url !== 'string') return id
  const path = url.replace(/^\w+:\/\/[^/]*/, '').replace(/=[^&]*/g, '=')
  return `${id} ${path.replace(/[^/?]*\d[^/?]*/g, '*').replace(/(?<=\w\/)[^/?]+(?=\?|$)/, '*')}`
}

/** The most calls that each began while an earlier one was still under way. */
function largestBurst(calls: LinkedCall[]): LinkedCall[] {
  const bursts: LinkedCall[][] = []
  let reached = -Infinity
  for (const call of calls.toSorted((a, b) => a.record.start - b.record.start)) {
    if (call.record.start >= reached) bursts.push([])
    bursts.at(-1)?.push(call)
    reached = Math.max(reached, call.end)
  }
  return greatest(bursts, ({ length }) => length) ?? []
}

/** Where they were all started and waited for, or else where each is made. */
function placeOf(burst: LinkedCall[]): Place {
  const last = burst.at(-1) as LinkedCall
  const call = commonAncestorOf(burst)
  if (!call || !isFunction(call)) return inFunction({ call: last })
  const child = lineageOf(last).find(({ parent }) => parent === call) as LinkedCall
  return { call, line: (waitFor(child, call) ?? call.record.waits?.find(({ on }) => on === 'many'))?.line }
}

function sightingOf(burst: LinkedCall[]): Sighting {
  const call = burst[0] as LinkedCall
  const ms = coveredMs(burst.map(spanOf))
  const place = placeOf(burst)
  for (const above of lineageOf(place.call)) above.explainedMs += ms
  return {
    call,
    place,
    ms,
    detail: () => `${burst.length} like calls of ${call.record.name} at once, ${duration(ms)} in all`,
    advice: 'Ask for them in one batch, or cache the answer.',
  }
}

function find({ calls }: Scene): Sighting[] {
  return groupedBy(calls.filter(isOutgoing), ({ root }) => root)
    .filter(({ length }) => length >= MIN_CALLS)
    .flatMap((inTree) => groupedBy(inTree, shapeOf))
    .map(largestBurst)
    .filter(({ length }) => length >= MIN_CALLS)
    .map(sightingOf)
}

export const repeated: Rule = {
  finding: 'repeated',
  help: `${MIN_CALLS} or more like outgoing requests at once, under one call`,
  find,
}
