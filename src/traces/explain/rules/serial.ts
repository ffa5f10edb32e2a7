import type { Wait } from '../../../runtime/details'
import { duration } from '../../../values/duration'
import {
  coveredMs,
  greatest,
  groupedBy,
  isFunction,
  isOutgoing,
  type LinkedCall,
  lineageOf,
  longestRow,
  mayWait,
  spanOf,
  sumOf,
} from '../calls'
import { inFunction } from '../places'
import type { Rule, Scene, Sighting } from '../scene'

const MIN_WAITS = 10
/** Less than this is a turn of the event loop, or the tracer's own work. */
const MIN_WAIT_MS = 0.2
const MIN_TOTAL_MS = 10
const ADVICE = 'Fetch them in one batch, or start them together with Promise.all.'

const idleMs = ({ record, heldMs }: LinkedCall): number => record.ms - heldMs

/** It is given a number of milliseconds, and waits that long for a timer. */
function isSleep({ record: { args, waits, ms } }: LinkedCall): boolean {
  const [delay] = args ?? []
  return (
    waits?.[0]?.on === 'timer' &&
    args?.length === 1 &&
    typeof delay === 'number' &&
    ms > delay - 2 &&
    ms < 2 * delay + 2
  )
}

function isCostly(row: LinkedCall[], { explained }: Scene): boolean {
  const ms = sumOf(row, idleMs)
  const most = (test: (call: LinkedCall) => boolean): boolean => 2 * row.filter(test).length > row.length
  if (row.length < MIN_WAITS || most((call) => explained.has(call)) || most(isSleep)) return false
  // A loop within each of them is the fault, or each was there at once.
  if (
    sumOf(row, ({ explainedMs }) => explainedMs) > ms / 2 ||
    most(({ record }) => record.waits?.every(({ on }) => on === 'ready') === true)
  )
    return false
  return isOutgoing(row[0] as LinkedCall) || (ms >= MIN_TOTAL_MS && ms >= MIN_WAIT_MS * row.length)
}

/** For each function, its longest run of calls that each waited for the one before. */
function rowsAmong(calls: LinkedCall[], parent: LinkedCall | undefined): LinkedCall[][] {
  // What starts after its parent has ended is a timer's or an event's, and nobody waits for it.
  const awaited = calls.filter((call) => mayWait(call) && (!parent || call.record.start < parent.end))
  return groupedBy(awaited, ({ id }) => id)
    .map(longestRow)
    .filter(({ length }) => length >= MIN_WAITS)
}

function sightingOf(call: LinkedCall, place: Sighting['place'], count: number, ms: number): Sighting {
  const what = call === place.call ? '' : ` for ${call.record.name}`
  for (const above of lineageOf(place.call)) above.explainedMs += ms
  return { call, place, ms, detail: () => `${count} waits in a row${what}, ${duration(ms)} in all`, advice: ADVICE }
}

/** The loop sleeps or waits for a job in each round, so its pace is meant. */
const isPaced = ({ count }: Wait, waits: Wait[]): boolean =>
  waits.some((other) => (other.on === 'timer' || other.on === 'loop') && Math.abs(other.count - count) <= 1)

/** The probe has counted the waits at each line. */
function atLines(call: LinkedCall, waits: Wait[], rows: LinkedCall[][], scene: Scene): Sighting[] {
  return waits.flatMap((wait) => {
    const { line, count, ms, on } = wait
    if (count < MIN_WAITS || on !== undefined || isPaced(wait, waits) || scene.explained.has(call)) return []
    const meanOf = (row: LinkedCall[]): number => sumOf(row, ({ record }) => record.ms) / row.length
    const fitting = rows.filter((row) => row.length >= count && meanOf(row) > ms / count / 4)
    const row = greatest(fitting, (each) => -Math.abs(meanOf(each) - ms / count))
    if (row)
      return isCostly(row, scene) ? sightingOf(row[row.length >> 1] as LinkedCall, { call, line }, count, ms) : []
    const idle = Math.min(ms, idleMs(call) - call.explainedMs)
    return idle >= MIN_TOTAL_MS && idle >= MIN_WAIT_MS * count ? sightingOf(call, { call, line }, count, ms) : []
  })
}

/** Only the times of the calls show the loop: it has no probe, or is a chain of `then`. */
function byTimes(row: LinkedCall[], siblings: LinkedCall[], scene: Scene): Sighting[] {
  const [first, last] = [row[0] as LinkedCall, row.at(-1) as LinkedCall]
  const isBackToBack =
    coveredMs(siblings.map(spanOf), [first.record.start, last.end]) >= (last.end - first.record.start) / 2
  if (!isBackToBack || !isCostly(row, scene)) return []
  const place = first.parent && isFunction(first.parent) ? { call: first.parent } : inFunction({ call: first })
  return [
    sightingOf(
      first,
      place,
      row.length,
      sumOf(row, ({ record }) => record.ms),
    ),
  ]
}

function beneath(call: LinkedCall, scene: Scene): Sighting[] {
  const { children, record } = call
  const hasLoop = record.waits?.some(({ count }) => count >= MIN_WAITS)
  if (!hasLoop && children.length < MIN_WAITS) return []
  const rows = rowsAmong(children, call)
  return hasLoop
    ? atLines(call, record.waits as Wait[], rows, scene)
    : rows.flatMap((row) => byTimes(row, children, scene))
}

/** The innermost loops come first, so that one around them is not reported as well. */
const find = (scene: Scene): Sighting[] => scene.calls.toReversed().flatMap((call) => beneath(call, scene))

export const serial: Rule = {
  finding: 'serial',
  help: `${MIN_WAITS} or more waits at one line or for one function, one after another: an N+1`,
  find,
}
