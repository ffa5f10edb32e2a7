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
import type { LoopRule, LoopSighting } from '../loops'
import { inFunction, waitFor } from '../places'
import type { Place, Scene } from '../scene'
import { askingTimesIn, batchingAdviceFor, isBeyondBatching, likenessOf } from '../statements'

const MIN_CALLS = 10

/** Requests are alike if their URLs differ only in the last segment, in numbers and in the query's values. */
function shapeOf(call: LinkedCall): string {
  const { id, record } = call
  const url = valueAt(record.args, ['0', 'url'])
  if (record.statement || typeof url !== 'string') return likenessOf(call)
  const path = url.replace(/^\w+:\/\/[^/]*/, '').replace(/=[^&]*/g, '=')
  return `${id} ${path.replace(/[^/?]*\d[^/?]*/g, '*').replace(/(?<=\w\/)[^/?]+(?=\?|$)/, '*')}`
}

/** Where they were all started and waited for. If a package did that, as GraphQL does, it is where each one began. */
function placeOf(burst: LinkedCall[]): Place {
  const lineage = lineageOf(burst.at(-1) as LinkedCall)
  const common = commonAncestorOf(burst)
  const apart = common ? lineage.slice(0, lineage.indexOf(common)) : lineage
  const call = common && isFunction(common) ? common : apart.findLast(isFunction)
  const child = apart.find(({ parent }) => parent === call)
  if (!call || !child) return inFunction({ call: lineage[0] as LinkedCall })
  return {
    call,
    line: child.record.from ?? (waitFor(child, call) ?? call.record.waits?.find(({ on }) => on === 'many'))?.line,
  }
}

function adviceFor(burst: LinkedCall[]): string {
  const call = burst[0] as LinkedCall
  if (call.record.statement) return batchingAdviceFor(call)
  const requests = new Set(burst.map(({ record }) => JSON.stringify(record.args)))
  const isOneGet = requests.size === 1 && call.record.name.startsWith('GET')
  return isOneGet && typeof valueAt(call.record.args, ['0', 'url']) === 'string'
    ? 'They all ask for one URL: ask once, and share the answer.'
    : 'Send them in one request if the other side takes a batch, or limit how many run at once.'
}

function sightingOf(burst: LinkedCall[]): LoopSighting {
  const call = burst[0] as LinkedCall
  const ms = coveredMs(burst.map(spanOf))
  const place = placeOf(burst)
  for (const above of lineageOf(place.call)) above.explainedMs += ms
  return {
    call,
    place,
    ms,
    detail: () => `${burst.length} like calls of ${call.record.name} at once, ${duration(ms)} in all`,
    advice: adviceFor(burst),
    rounds: burst.length,
    calls: burst,
  }
}

function find({ calls }: Scene): LoopSighting[] {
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

export const repeated: LoopRule = {
  finding: 'repeated',
  help: `${MIN_CALLS} or more like statements or outgoing requests at once, under one call`,
  find,
}
