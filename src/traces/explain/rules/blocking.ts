import { BLOCKING_MS } from '../../../runtime/call'
import { duration } from '../../../values/duration'
import { holdsThread, isServing, runsInOneGo, workMs } from '../busy-time'
import {
  countOf,
  firstIndex,
  greatest,
  groupedBy,
  isPending,
  type LinkedCall,
  lineageOf,
  overlapping,
  ROUNDING_MS,
  type Span,
  spanOf,
  subtreeOf,
  sumOf,
} from '../calls'
import { coldRequestsIn } from '../cold-start'
import { callerOf, callsText, inFunction, inOwnCode } from '../places'
import type { Rule, Scene, Sighting } from '../scene'
import { isSynchronousStatement } from '../statements'

/** A function with this share of a stall is its hot spot. */
const HOT_SHARE = 0.3
/** If none has even this share, no one edit would end the stall. */
const LEAST_SHARE = 0.15

type BusyOf = (call: LinkedCall) => number

/** How long a call itself worked in one go. */
function busyTimesIn(scene: Scene): BusyOf {
  const { calls, folded } = scene
  const roots = groupedBy(
    calls.filter(({ parent, id }) => !parent && folded.has(id)),
    ({ id }) => id,
  )
  const recorded = new Map(roots.map((group) => [group[0]?.id, group.length]))
  return (call) => {
    const { id, parent, record } = call
    const ms = workMs(call, record.stretchMs ?? record.busyMs ?? 0, scene)
    // With no caller to hold their time, a folded function's records stand for all of its calls.
    return parent || !recorded.has(id) ? ms : (ms * (folded.get(id) as number)) / (recorded.get(id) as number)
  }
}

interface HotSpot {
  calls: LinkedCall[]
  ms: number
}

/** The function that is busiest itself, or if none stands out, the innermost that has most of the time beneath it. */
function hotSpotOf(calls: LinkedCall[], busyOf: BusyOf): HotSpot {
  const heaviestOf = (some: LinkedCall[], msOf: BusyOf): HotSpot | undefined =>
    greatest(
      groupedBy(some, ({ id }) => id).map((group) => ({ calls: group, ms: sumOf(group, msOf) })),
      ({ ms }) => ms,
    )
  const wholeMs = sumOf(calls, busyOf)
  let hot = heaviestOf(calls, busyOf) as HotSpot
  if (hot.ms >= HOT_SHARE * wholeMs) return hot
  const beneath = new Map(calls.map((call) => [call, busyOf(call)]))
  for (const call of calls.toSorted((a, b) => b.record.id - a.record.id)) {
    const above = call.parent && beneath.get(call.parent)
    if (above !== undefined) beneath.set(call.parent as LinkedCall, above + (beneath.get(call) as number))
  }
  for (let level = calls.filter(({ parent }) => !parent || !beneath.has(parent)); ; ) {
    const next = heaviestOf(level, (call) => beneath.get(call) as number)
    if (!next || next.ms < wholeMs / 2) return hot
    hot = next
    level = next.calls.flatMap(({ children }) => children.filter((child) => beneath.has(child)))
  }
}

function adviceFor(hot: HotSpot, call: LinkedCall, { stalls }: Scene): string {
  if (isSynchronousStatement(call))
    return countOf(hot.calls) > 1
      ? 'Every other request waits meanwhile: send fewer statements, or put them in one transaction.'
      : 'Every other request waits meanwhile: add an index, ask for less, or run it in a worker.'
  const stall = greatest(overlapping(stalls, spanOf(call)), ([start, end]) => end - start)
  const [cpu, ms] =
    runsInOneGo(call) && call.record.cpu
      ? [call.record.cpu, call.record.ms]
      : [stall?.cpu, stall ? stall[1] - stall[0] : 0]
  if (cpu && ms - cpu.cpuMs - cpu.starvedMs > hot.ms / 2)
    return 'It waits synchronously, and so does every other request: use the asynchronous form of that call.'
  return countOf(hot.calls) > 1
    ? 'Every other request waits meanwhile: call it less often, make it cheaper, or cache its result.'
    : 'Every other request waits meanwhile: do less here, or move the work off this thread.'
}

/** `calls` held the thread for `ms` between them. */
function sightingOf(calls: LinkedCall[], ms: number, busyOf: BusyOf, scene: Scene): Sighting[] {
  const hot = hotSpotOf(calls, busyOf)
  const hotMs = (ms * hot.ms) / sumOf(calls, busyOf)
  const call = greatest(hot.calls, ({ heldMs, standsFor }) => (standsFor === undefined ? heldMs : -1)) as LinkedCall
  for (const above of lineageOf(call)) above.explainedMs += ms
  // Where nobody is kept waiting, the hot path is the finding.
  if (!isServing(call, scene) || hotMs < LEAST_SHARE * ms) return []
  const length = countOf(hot.calls)
  const share =
    length > 1 || hotMs < 0.9 * ms ? `, ${duration(hotMs)} of it in ${callsText(call, length, callerOf(call))}` : ''
  for (const each of hot.calls) if (isSynchronousStatement(each)) scene.explained.add(each)
  const starvedMs = call.record.cpu?.starvedMs ?? 0
  const waiting = starvedMs > ms / 2 ? `, not counting ${duration(starvedMs)} in which other processes had the CPU` : ''
  const detail = (): string => `the event loop was held for ${duration(ms)} in one turn${share}${waiting}`
  return [{ call, place: inOwnCode(inFunction({ call })), ms, detail, advice: adviceFor(hot, call, scene) }]
}

/** The calls that the trace shows to have had the thread in a long turn. `byEnd` has all, in the order of their ends. */
function callsIn([start, end]: Span, byEnd: LinkedCall[], spinners: LinkedCall[], busyOf: BusyOf): LinkedCall[] {
  let low = firstIndex(byEnd, (call) => call.end >= start)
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
  const calls = scene.calls.filter((call) => holdsThread(call) && !scene.explained.has(call))
  const { stalls } = scene
  const busyOf = busyTimesIn(scene)
  const seen = new Set<LinkedCall>()
  const sightings: Sighting[] = []
  const add = (members: LinkedCall[], mostMs: number): void => {
    const ms = Math.min(mostMs, sumOf(members, busyOf))
    if (ms <= BLOCKING_MS) return
    for (const member of members) seen.add(member)
    sightings.push(...sightingOf(members, ms, busyOf, scene))
  }
  const byEnd =
    stalls.length > 0 ? calls.filter((call) => !isPending(call) || runsInOneGo(call)).sort((a, b) => a.end - b.end) : []
  const spinners = byEnd.filter(({ record }) => record.waits?.some(({ on, count }) => on === 'ready' && count > 1))
  for (const stall of stalls) add(callsIn(stall, byEnd, spinners, busyOf), stall[1] - stall[0])
  // A trace may have no events, and a call may go on after its long stretch.
  for (const call of calls) {
    if (call.heldMs <= BLOCKING_MS || seen.has(call)) continue
    const members = runsInOneGo(call) ? subtreeOf(call).filter(({ record }) => record.start < call.end) : [call]
    add(
      members.filter((each) => !seen.has(each) && !scene.explained.has(each)),
      call.record.ms,
    )
  }
  const isCold = coldRequestsIn(scene)
  return sightings.filter(({ call }) => !isCold(call.root))
}

export const blocking: Rule = {
  finding: 'blocking',
  help: `over ${BLOCKING_MS} ms in one turn of a server's event loop, or a hot path`,
  find,
}
