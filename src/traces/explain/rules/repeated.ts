import { duration } from '../../../values/duration'
import { valueAt } from '../../../values/reflection'
import {
  burstsAmong,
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
import { askingTimesIn, isBeyondBatching, likenessOf } from '../statements'

const MIN_CALLS = 10

/** Requests are alike if their URLs differ only in the last segment, in numbers and in the query's values. */
function shapeOf(call: LinkedCall): string {
  const { id, record } = call
  const url = valueAt(record.args, ['0', 'url'])
  if (record.statement || typeof url !== 'string') return likenessOf(call)
  const path = url.replace(/^\w+:\/\/[^/]*/, '').replace(/=[^&]*/g, '=')
  return `${id} ${path.replace(/[^/?]*\d[^/?]*/g, '*').replace(/(?<=\w\/)[^/?]+(?=\?|$)/, '*')}`
}

/** Where they were all started and waited for, or else where each is made. */
function placeOf(burst: LinkedCall[]): Place {
  const last = burst.at(-1) as LinkedCall
  const call = commonAncestorOf(burst)
  if (!call || !isFunction(call)) return inFunction({ call: last })
  const child = lineageOf(last).find(({ parent }) => parent === call) as LinkedCall
  return {
    call,
    line: child.record.from ?? (waitFor(child, call) ?? call.record.waits?.find(({ on }) => on === 'many'))?.line,
  }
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
  const askedAt = askingTimesIn(calls)
  return groupedBy(
    calls.filter((call) => isOutgoing(call) && !isBeyondBatching(call)),
    ({ root }) => root,
  )
    .filter(({ length }) => length >= MIN_CALLS)
    .flatMap((inTree) => groupedBy(inTree, shapeOf))
    .map((alike) => greatest(burstsAmong(alike, askedAt), ({ length }) => length) ?? [])
    .filter(({ length }) => length >= MIN_CALLS)
    .map(sightingOf)
}

export const repeated: Rule = {
  finding: 'repeated',
  help: `${MIN_CALLS} or more like statements or outgoing requests at once, under one call`,
  find,
}
