import type { Wait } from '../../../runtime/details'
import { duration } from '../../../values/duration'
import { valueAt } from '../../../values/reflection'
import { isServing } from '../busy-time'
import {
  coveredMs,
  greatest,
  groupedBy,
  isFunction,
  isIncoming,
  isOutgoing,
  type LinkedCall,
  lineageOf,
  longestRow,
  mayWait,
  spanOf,
  subtreeOf,
  sumOf,
} from '../calls'
import type { LoopRule, LoopSighting } from '../loops'
import { inFunction } from '../places'
import type { Place, Scene } from '../scene'
import {
  batchingAdviceFor,
  isBeyondBatching,
  isSynchronousStatement,
  isWrite,
  likenessOf,
  mainStatementOf,
} from '../statements'

const MIN_WAITS = 10
const MIN_ROUNDS = 3
/** Less than this is a turn of the event loop, or the tracer's own work. */
const MIN_WAIT_MS = 0.2
const MIN_TOTAL_MS = 25
const MIN_SYNCHRONOUS_MS = 50
const MIN_IDLE_SHARE = 1 / 3
const ADVICE = 'If they do not depend on each other, start them together with Promise.all, or make them one batch.'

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

/** That is quick on a developer's machine, and slow across a network. */
const makesTrip = (call: LinkedCall): boolean =>
  subtreeOf(call).some((each) => isOutgoing(each) && !isSynchronousStatement(each) && !isBeyondBatching(each))

function isCostly(row: LinkedCall[], { explained }: Scene): boolean {
  const ms = sumOf(row, idleMs)
  const most = (test: (call: LinkedCall) => boolean): boolean => 2 * row.filter(test).length > row.length
  if (row.length < MIN_WAITS || most((call) => explained.has(call)) || most(isSleep)) return false
  const [first] = row as [LinkedCall]
  if (isBeyondBatching(first)) return false
  // With no trip to a server, many small statements are cheap.
  if (isSynchronousStatement(first)) return sumOf(row, ({ record }) => record.ms) >= MIN_SYNCHRONOUS_MS
  const hasInnerFault = sumOf(row, ({ explainedMs }) => explainedMs) > ms / 2
  const wasThereAtOnce = ({ record }: LinkedCall): boolean => record.waits?.every(({ on }) => on === 'ready') === true
  if (hasInnerFault || most(wasThereAtOnce)) return false
  return (ms >= MIN_TOTAL_MS && ms >= MIN_WAIT_MS * row.length) || most(makesTrip)
}

/** For each function, its longest run of calls that each waited for the one before. */
function rowsAmong(calls: LinkedCall[], parent: LinkedCall | undefined): LinkedCall[][] {
  // What starts after its parent has ended is a timer's or an event's, and nobody waits for it.
  const awaited = calls.filter((call) => mayWait(call) && (!parent || call.record.start < parent.end))
  return groupedBy(awaited, likenessOf)
    .map(longestRow)
    .filter(({ length }) => length >= MIN_WAITS)
}

function sightingOf(
  call: LinkedCall,
  place: Place,
  rounds: number,
  ms: number,
  calls: LinkedCall[] = [],
): LoopSighting {
  const what = call === place.call ? '' : ` for ${call.record.name}`
  for (const above of lineageOf(place.call)) above.explainedMs += ms
  const main = call === place.call ? undefined : mainStatementOf(call)
  const detail = (): string => `${rounds} waits in a row${what}, ${duration(ms)} in all`
  const advice = main ? batchingAdviceFor(main) : ADVICE
  return { call, place, ms, statement: main?.record.statement, detail, advice, rounds, calls }
}

/** The loop sleeps or waits for a job in each round, so its pace is meant. A round that polls may find no job. */
const isPaced = ({ count, line }: Wait, waits: Wait[]): boolean =>
  waits.some(
    (other) =>
      ((other.on === 'timer' || other.on === 'loop') && Math.abs(other.count - count) <= 1) ||
      (other.on === 'loop' && other.count > count && other.line < line),
  )

/** One of several like loops that share out a queue. They are given no item of their own, and run dry together. */
function isPoolWorker(call: LinkedCall, roundMs: number): boolean {
  const [first] = call.record.args ?? []
  const hasOwnItem = typeof first === 'string' || valueAt(first, ['id']) !== undefined
  if (hasOwnItem) return false
  const isFellow = (other: LinkedCall): boolean =>
    other !== call && other.id === call.id && Math.abs(other.end - call.end) < 3 * roundMs
  // Each may have been started by a callback of its own.
  const starters = call.parent?.parent?.children ?? (call.parent ? [call.parent] : [])
  return starters.some(({ children }) => children.some(isFellow))
}

const meanOf = (row: LinkedCall[]): number => sumOf(row, ({ record }) => record.ms) / row.length

/** The calls that a line waited for. Only a statement or a request says which they are, but the times agree. */
function rowAt(wait: Wait, waits: Wait[], rows: LinkedCall[][]): LinkedCall[] | undefined {
  const sentHere = rows.filter(([first]) => first?.record.from === wait.line)
  if (sentHere.length > 0)
    return greatest(sentHere, (row) => (isBeyondBatching(row[0] as LinkedCall) ? 0 : meanOf(row)))
  const meanMs = wait.ms / wait.count
  const fitting = rows.filter((row) => row.length >= wait.count && meanOf(row) > meanMs / 4)
  // Lines that wait about equally long have their calls in the same order.
  const isClose = (ms: number): boolean => ms < 2 * meanMs && 2 * ms > meanMs
  const likeLines = waits.filter(({ count, ms }) => count === wait.count && isClose(ms / count))
  const likeRows = fitting.filter((row) => row.length === wait.count && isClose(meanOf(row)))
  if (likeRows.length > 1 && likeRows.length === likeLines.length) return likeRows[likeLines.indexOf(wait)]
  return greatest(fitting, (row) => -Math.abs(meanOf(row) - meanMs))
}

/** The probe has counted the waits at each line. */
function atLines(call: LinkedCall, waits: Wait[], rows: LinkedCall[][], scene: Scene): LoopSighting[] {
  // A row accounts for only so many waits, so `await response.json()` is no second fault after `await fetch()`.
  const unclaimed = new Map(rows.map((row) => [row, row.length]))
  return waits
    .toSorted((a, b) => b.ms - a.ms)
    .flatMap((wait) => {
      const { line, count, ms, on } = wait
      if (count < MIN_WAITS || on !== undefined || isPaced(wait, waits) || scene.explained.has(call)) return []
      if (isPoolWorker(call, ms / count)) return []
      const row = rowAt(wait, waits, rows)
      if (row) {
        const left = (unclaimed.get(row) as number) - count
        unclaimed.set(row, left)
        if (left < 0 || !isCostly(row, scene)) return []
        return sightingOf(row[row.length >> 1] as LinkedCall, { call, line }, count, ms, row)
      }
      const idle = Math.min(ms, idleMs(call) - call.explainedMs)
      return idle >= MIN_TOTAL_MS && idle >= MIN_WAIT_MS * count ? sightingOf(call, { call, line }, count, ms) : []
    })
}

/** Only the times of the calls show the loop: it has no probe, or is a chain of `then`. */
function byTimes(row: LinkedCall[], siblings: LinkedCall[], scene: Scene): LoopSighting[] {
  const [first, last] = [row[0] as LinkedCall, row.at(-1) as LinkedCall]
  const isBackToBack =
    coveredMs(siblings.map(spanOf), [first.record.start, last.end]) >= (last.end - first.record.start) / 2
  // A probe would have recorded a wait.
  const fewWaited = row.filter(({ code, record }) => code === undefined || record.waits).length < MIN_WAITS
  if (!isBackToBack || fewWaited || !isCostly(row, scene)) return []
  const line = row.find(({ record }) => record.from)?.record.from
  const place = first.parent && isFunction(first.parent) ? { call: first.parent, line } : inFunction({ call: first })
  return [
    sightingOf(
      first,
      place,
      row.length,
      sumOf(row, ({ record }) => record.ms),
      row,
    ),
  ]
}

/** The function works through a list by calling itself. One that follows a cursor is given no list. */
function byRecursion(top: LinkedCall, scene: Scene): LoopSighting[] {
  const isGivenList = top.record.args?.some((arg) => Array.isArray(arg) && arg.length > 1)
  if (!isGivenList || top.parent?.id === top.id) return []
  const steps = [top]
  for (const { children } of steps) {
    const deeper = children.filter(({ id }) => id === top.id)
    if (deeper.length === 1) steps.push(...deeper)
  }
  // In some steps the wait may have been too short to record.
  const firstLines = steps.map(({ record }) => record.waits?.[0]?.line)
  const line = greatest(
    groupedBy(firstLines, (each) => each),
    ({ length }) => length,
  )?.[0]
  // A step's wait comes before the next step, and is not the wait for that.
  const waits = steps.slice(1).flatMap(({ record }, index) => {
    const before = (steps[index] as LinkedCall).record
    const isOwn = (wait: Wait): boolean => wait.line === line && !wait.on && before.start + wait.ms / 2 < record.start
    return before.waits?.some(({ on }) => on === 'timer') ? [] : (before.waits?.filter(isOwn) ?? [])
  })
  const ms = sumOf(waits, (wait) => wait.ms)
  const isWorthIt = waits.length >= MIN_WAITS && ms >= Math.max(MIN_TOTAL_MS, MIN_WAIT_MS * waits.length)
  return isWorthIt && !scene.explained.has(top) ? [sightingOf(top, { call: top, line }, waits.length, ms)] : []
}

/** A page of few rows, with so many statements for each that they take most of the request. */
function inFewRounds(call: LinkedCall): LoopSighting[] {
  const { waits: all = [] } = call.record
  const waits = all.filter((wait) => wait.count >= MIN_ROUNDS && wait.on === undefined && !isPaced(wait, all))
  const ms = sumOf(waits, (wait) => wait.ms)
  const worst = greatest(waits, (wait) => wait.ms)
  if (!worst || !isIncoming(call.root) || ms < call.root.record.ms / 2) return []
  const rows = groupedBy(call.children.filter(mayWait), likenessOf).map(longestRow)
  const calls = rows
    .filter(({ length }) => length >= worst.count)
    .flat()
    .sort((a, b) => a.record.start - b.record.start)
  const sent = calls.flatMap(subtreeOf).filter((each) => each.record.statement && !isBeyondBatching(each))
  if (sent.length < MIN_WAITS || sent.some((each) => isWrite(each) || isSynchronousStatement(each))) return []
  return [
    {
      ...{ call, place: { call, line: worst.line }, ms, rounds: worst.count, calls, isSlight: true },
      otherLines: waits.filter((wait) => wait !== worst).map(({ line }) => line),
      detail: () => `a loop sent ${sent.length} statements for ${worst.count} items, ${duration(ms)} in all`,
      advice: 'Load what the items need before the loop, with a join or a list of keys.',
    },
  ]
}

function beneath(call: LinkedCall, scene: Scene): LoopSighting[] {
  const { children, record } = call
  if (record.waits?.some(({ count }) => count >= MIN_WAITS))
    return atLines(call, record.waits, rowsAmong(children, call), scene)
  const short = inFewRounds(call)
  if (short.length > 0) return short
  if (children.length < MIN_WAITS) return record.waits && children.length > 0 ? byRecursion(call, scene) : []
  const rows = rowsAmong(children, call)
  if (rows.length > 0) return rows.flatMap((row) => byTimes(row, children, scene))
  // With `reduce`, the links of a chain are all made at once, and the steps lie beneath them.
  const madeAt = (children.at(-1) as LinkedCall).record.start
  const steps = children
    .flatMap((link) => (link.record.promise && link.children.length === 1 ? link.children : []))
    .filter((step) => step.record.start > madeAt)
  return rowsAmong(steps, call).flatMap((row) => byTimes(row, steps, scene))
}

/** Its waits were for work on this same thread, which starting them together would not shorten. */
function isCpuBound({ place: { call }, ms, calls }: LoopSighting, scene: Scene): boolean {
  const { cpu } = call.record
  if (!cpu || isServing(call, scene) || calls.flatMap(subtreeOf).some(isOutgoing)) return false
  const threadIdleMs = call.record.ms - cpu.cpuMs - cpu.starvedMs
  return threadIdleMs < MIN_IDLE_SHARE * (ms - cpu.starvedMs)
}

/** The innermost loops come first, so that one around them is not reported as well. */
const find = (scene: Scene): LoopSighting[] =>
  scene.calls
    .toReversed()
    .flatMap((call) => beneath(call, scene))
    .filter((loop) => !isCpuBound(loop, scene))

export const serial: LoopRule = {
  finding: 'serial',
  help: `${MIN_WAITS} or more waits at one line or for one function, one after another: an N+1`,
  find,
}
