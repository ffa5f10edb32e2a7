// Where time is lost: waits in a row, a blocked event loop, and slow requests.

import { BLOCKING_MS } from '../../runtime/call'
import { idOf } from '../../runtime/record'
import { duration } from '../../values/duration'
import type { Tree } from '../forest'
import { endOf, ROUNDING_MS, type Sighting } from './finding'

const MIN_SERIAL_CALLS = 10
/** Less than this is a turn of the microtask queue, or the tracer's own work. */
const MIN_WAIT_MS = 0.1
const SLOW_REQUEST_MS = 200

/** For each call, how long it and the calls within its span held the thread. */
export function heldTimes(calls: Tree[]): Map<Tree, number> {
  const held = new Map<Tree, number>()
  for (const call of calls.toReversed()) {
    let ms = call.record.busyMs ?? 0
    for (const child of call.children) if (child.record.start < endOf(call)) ms += held.get(child) as number
    held.set(call, ms)
  }
  return held
}

function groupedById(calls: Tree[]): Tree[][] {
  const groups = new Map<string, Tree[]>()
  for (const call of calls) {
    const id = idOf(call.record)
    if (!groups.get(id)?.push(call)) groups.set(id, [call])
  }
  return [...groups.values()]
}

/** How much of the time from `start` to `end` any of the calls ran in. They are in the order that they began. */
function coveredMs(calls: Tree[], start: number, end: number): number {
  let [covered, reached] = [0, start]
  for (const call of calls) {
    const until = Math.min(end, endOf(call))
    covered += Math.max(0, until - Math.max(reached, call.record.start))
    reached = Math.max(reached, until)
  }
  return covered
}

function longestRow(calls: Tree[]): Tree[] {
  let [longest, row, reached] = [[] as Tree[], [] as Tree[], -Infinity]
  for (const call of calls) {
    if (call.record.start + ROUNDING_MS < reached) row = []
    row.push(call)
    reached = Math.max(reached, endOf(call))
    if (row.length > longest.length) longest = row
  }
  return longest
}

function waits(call: Tree, held: Map<Tree, number>): boolean {
  const { kind, ms, promise } = call.record
  return kind === 'fetch' || ((kind === 'async' || promise === true) && ms - (held.get(call) as number) >= MIN_WAIT_MS)
}

/** `parent` is undefined where the trace lacks it, or has it further on. */
export function serialIn(
  siblings: Tree[],
  parent: Tree | undefined,
  held: Map<Tree, number>,
  route: string | undefined,
): Sighting[] {
  if (siblings.length < MIN_SERIAL_CALLS) return []
  // What starts after its parent has ended is a timer's or an event's, and nobody waits for it.
  const awaited = siblings.filter((call) => (!parent || call.record.start < endOf(parent)) && waits(call, held))
  return groupedById(awaited).flatMap((calls): Sighting[] => {
    const row = longestRow(calls)
    const [first, last] = [row[0] as Tree, row.at(-1) as Tree]
    const span = endOf(last) - first.record.start
    if (row.length < MIN_SERIAL_CALLS || coveredMs(siblings, first.record.start, endOf(last)) < span / 2) return []
    const ms = row.reduce((sum, { record }) => sum + record.ms, 0)
    const under = parent ? ` under ${parent.record.name}` : ''
    const detail = (): string =>
      `${row.length} waits in a row${under}, ${duration(ms)} in all; batch them or run them together`
    return [{ finding: 'serial', call: first, ms, route, detail }]
  })
}

/** `calls` has each call before those beneath it. */
export function blockingIn(calls: Tree[], held: Map<Tree, number>, route: string | undefined): Sighting[] {
  const sightings: Sighting[] = []
  const explained = new Set<Tree>()
  for (const call of calls.toReversed()) {
    const { busyMs = 0, stretchMs = busyMs, kind, ms: wholeMs } = call.record
    const isExplained = call.children.some((child) => explained.has(child))
    // Many short calls in one go hold up a server just as well. In a script, nothing else is waiting.
    const inOneGo =
      route && !isExplained && busyMs > 0 && !/async|generator/.test(kind) ? (held.get(call) as number) : 0
    const ms = stretchMs > BLOCKING_MS ? stretchMs : inOneGo > 0.8 * wholeMs ? inOneGo : 0
    if (isExplained || ms > BLOCKING_MS) explained.add(call)
    if (ms > BLOCKING_MS)
      sightings.push({
        finding: 'blocking',
        call,
        ms,
        route,
        detail: () => `held the event loop for ${duration(ms)} in one stretch`,
      })
  }
  return sightings
}

/** From a request down, each time into the function that ran for most of its caller's time. */
function costliestPath(request: Tree): Tree[] {
  const path = [request]
  for (let call = request; ; ) {
    // A middleware's children may outlive it, so they count as its caller's too.
    const candidates = [...call.children]
    for (const child of candidates)
      for (const inner of child.children) if (endOf(inner) > endOf(child)) candidates.push(inner)
    const [costliest] = groupedById(candidates.sort((a, b) => a.record.start - b.record.start))
      .map((calls) => ({ calls, ms: coveredMs(calls, call.record.start, endOf(call)) }))
      .sort((a, b) => b.ms - a.ms)
    if (!costliest || costliest.ms < (call === request ? 0.3 : 0.5) * call.record.ms) return path
    if (idOf((costliest.calls[0] as Tree).record) === idOf(call.record)) return path
    call = costliest.calls.reduce((a, b) => (b.record.ms > a.record.ms ? b : a))
    path.push(call)
  }
}

/** `others` are the tree's other findings. One of them may already say where the time went. */
export function slowIn(request: Tree, others: Sighting[]): Sighting[] {
  const { ms, name, outcome } = request.record
  const explainedMs = others.reduce((sum, each) => sum + (each.finding === 'error' ? 0 : each.ms), 0)
  if (ms < SLOW_REQUEST_MS || outcome === 'pending' || explainedMs > ms / 2) return []
  const path = costliestPath(request)
  const call = path.at(-1) as Tree
  const { kind, promise, busyMs = 0 } = call.record
  const how =
    busyMs > call.record.ms / 2 || !(promise || call.record.busyMs === undefined || /async|generator|fetch/.test(kind))
      ? 'busy'
      : 'waiting'
  const names = path
    .slice(1)
    .map(({ record }) => record.name)
    .slice(-4)
    .join(' > ')
  const where =
    call === request
      ? 'spread over many functions or outside the traced ones'
      : `${duration(call.record.ms)} of it ${how} in ${names}`
  return [
    { finding: 'slow', call, ms, route: name, variant: name, detail: () => `a request took ${duration(ms)}, ${where}` },
  ]
}
