import { BLOCKING_MS } from '../../../runtime/call'
import { traitsOf } from '../../../runtime/kinds'
import { counted } from '../../../values/counted'
import { duration } from '../../../values/duration'
import {
  greatest,
  groupedBy,
  isFunction,
  isPending,
  type LinkedCall,
  lineageOf,
  mayWait,
  ROUNDING_MS,
  type Span,
  subtreeOf,
  sumOf,
} from '../calls'
import type { Rule, Scene, Sighting } from '../scene'

/** A function with this share of a stall is its hot spot. */
const HOT_SHARE = 0.3

const busyOf = ({ record }: LinkedCall): number => record.stretchMs ?? record.busyMs ?? 0
const runsInOneGo = (call: LinkedCall): boolean => isFunction(call) && !mayWait(call) && !traitsOf(call.record).yields

/** The calls of the function that is busiest itself, or if none stands out, of the innermost that has most beneath it. */
function hotSpotOf(calls: LinkedCall[], ms: number): LinkedCall[] {
  const groups = groupedBy(calls, ({ id }) => id)
  const busiest = greatest(groups, (group) => sumOf(group, busyOf)) as LinkedCall[]
  if (sumOf(busiest, busyOf) >= HOT_SHARE * ms) return busiest
  const members = new Set(calls)
  let hot: LinkedCall[] | undefined
  for (let level = calls.filter(({ parent }) => !members.has(parent as LinkedCall)); ; ) {
    const next = greatest(
      groupedBy(level, ({ id }) => id),
      (group) => sumOf(group, ({ heldMs }) => heldMs),
    )
    if (!next || (hot && sumOf(next, ({ heldMs }) => heldMs) < ms / 2)) return hot ?? busiest
    hot = next
    level = next.flatMap(({ children }) => children.filter((child) => members.has(child)))
  }
}

/** `calls` held the thread for `ms` between them. */
function sightingOf(calls: LinkedCall[], ms: number, { listenedAt = Infinity }: Scene): Sighting {
  const hot = hotSpotOf(calls, ms)
  const call = greatest(hot, ({ heldMs }) => heldMs) as LinkedCall
  const isRecursive = hot.some(({ parent }) => parent?.id === call.id)
  const hotMs = Math.min(
    ms,
    sumOf(hot, (each) => (isRecursive || mayWait(each) ? busyOf(each) : each.heldMs)),
  )
  const caller = lineageOf(call).find((each) => each.id !== call.id && isFunction(each))
  const who = hot.length > 1 ? `${counted(hot.length, 'call')} of ${call.record.name}` : call.record.name
  const share =
    hot.length > 1 || hotMs < 0.9 * ms
      ? `, ${duration(hotMs)} of it in ${who}${caller ? ` from ${caller.record.name}` : ''}`
      : ''
  for (const above of lineageOf(call)) above.explainedMs += ms
  return {
    call,
    place: { call },
    ms,
    detail: () => `the event loop was held for ${duration(ms)} in one turn${share}`,
    advice:
      call.end > listenedAt
        ? 'Every other request waits meanwhile: do less here, use an asynchronous form, or move it to a worker.'
        : 'This is the hot path: make it cheaper, call it less often, or cache its result.',
  }
}

/** The calls that the trace shows to have had the thread in a long turn. `byEnd` has all, in the order of their ends. */
function callsIn([start, end]: Span, byEnd: LinkedCall[], spinners: LinkedCall[]): LinkedCall[] {
  let [low, high] = [0, byEnd.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if ((byEnd[middle] as LinkedCall).end < start) low = middle + 1
    else high = middle
  }
  const calls: LinkedCall[] = []
  for (let call = byEnd[low]; call && call.end <= end + ROUNDING_MS; call = byEnd[++low])
    // One that has waited may have been busy in earlier turns.
    if (
      call.record.start >= start - ROUNDING_MS ||
      ((call.record.waits?.length ?? 0) < 2 && busyOf(call) <= call.end - start)
    )
      calls.push(call)
  return [...calls, ...spinners.filter((call) => call.record.start < end && call.end > end)]
}

function find(scene: Scene): Sighting[] {
  // What was still running at Ctrl-C is a finding of another kind.
  const calls = scene.calls.filter((call) => isFunction(call) && !scene.explained.has(call))
  const { stalls } = scene
  const seen = new Set<LinkedCall>()
  const sightings: Sighting[] = []
  const add = (members: LinkedCall[], mostMs: number): void => {
    const ms = Math.min(mostMs, sumOf(members, busyOf))
    if (ms <= BLOCKING_MS) return
    for (const member of members) seen.add(member)
    sightings.push(sightingOf(members, ms, scene))
  }
  const byEnd =
    stalls.length > 0 ? calls.filter((call) => !isPending(call) || runsInOneGo(call)).sort((a, b) => a.end - b.end) : []
  const spinners = byEnd.filter(({ record }) => record.waits?.some(({ on, count }) => on === 'ready' && count > 1))
  for (const stall of stalls) add(callsIn(stall, byEnd, spinners), stall[1] - stall[0])
  // A trace may have no events, and a call may go on after its long stretch.
  for (const call of calls) {
    if (call.heldMs <= BLOCKING_MS || seen.has(call)) continue
    const members = runsInOneGo(call) ? subtreeOf(call).filter(({ record }) => record.start < call.end) : [call]
    add(
      members.filter((each) => !seen.has(each) && !scene.explained.has(each)),
      call.record.ms,
    )
  }
  return sightings
}

export const blocking: Rule = {
  finding: 'blocking',
  help: `over ${BLOCKING_MS} ms in one turn of the event loop, and the hot path through it`,
  find,
}
