// How long a call was at work. Its `busyMs` is wall time, which also has what it cannot be blamed for.
import type { CpuTimes } from '../../runtime/cpu-clock'
import { traitsOf } from '../../runtime/kinds'
import {
  greatest,
  isFunction,
  isIncoming,
  type LinkedCall,
  mayWait,
  overlapping,
  type Span,
  spanOf,
  sumOf,
} from './calls'
import type { Scene } from './scene'
import { isSynchronousStatement } from './statements'

/** An event's time and a record's come from different clocks. */
const CLOCK_SLACK_MS = 2

export const holdsThread = (call: LinkedCall): boolean => isFunction(call) || isSynchronousStatement(call)

export const runsInOneGo = (call: LinkedCall): boolean =>
  isSynchronousStatement(call) || (isFunction(call) && !mayWait(call) && !traitsOf(call.record).yields)

/** Others may be kept waiting by it. */
export const isServing = (call: LinkedCall, { listenedAt = Infinity }: Scene): boolean =>
  call.end > listenedAt || isIncoming(call.root)

const lengthOf = ([start, end]: Span): number => end - start

/** The pauses for garbage collection that came while the call itself ran, and not a callee. */
function pausedMs(call: LinkedCall, ms: number, { gcPauses }: Scene): number {
  const isWithin = ([start, end]: Span, each: LinkedCall): boolean =>
    start > each.record.start - CLOCK_SLACK_MS && end < each.end + CLOCK_SLACK_MS
  const pauses = overlapping(gcPauses, spanOf(call)).filter(
    (pause) => lengthOf(pause) <= ms + CLOCK_SLACK_MS && isWithin(pause, call),
  )
  // One that waits was off the thread for most of them.
  if (!runsInOneGo(call)) return pauses.reduce((longest, pause) => Math.max(longest, lengthOf(pause)), 0)
  const isInCallee = (pause: Span): boolean =>
    call.children.some((child) => child.standsFor === undefined && isWithin(pause, child))
  return sumOf(pauses, (pause) => (isInCallee(pause) ? 0 : lengthOf(pause)))
}

/** Of `ms` in which the thread was held, within a span that had these figures. */
const starvedPartOf = (ms: number, { cpuMs, starvedMs }: CpuTimes): number =>
  Math.min(starvedMs, (ms * starvedMs) / (cpuMs + starvedMs || 1))

/** The part of `ms` in which it waited for a CPU. A short call has no figures, and gets its share of what it ran within. */
function starvedMs(call: LinkedCall, ms: number, { stalls }: Scene): number {
  const { cpu } = call.record
  if (cpu && runsInOneGo(call)) {
    const long = call.children.filter((child) => child.record.cpu && runsInOneGo(child) && child.end <= call.end)
    const ownMs = cpu.starvedMs - sumOf(long, ({ record }) => record.cpu?.starvedMs ?? 0)
    return (ms * Math.max(0, ownMs)) / Math.max(ms, call.record.ms - sumOf(long, ({ record }) => record.ms))
  }
  const roomy = overlapping(stalls, spanOf(call)).filter((stall) => lengthOf(stall) >= ms)
  const shares = roomy.flatMap((stall) => (stall.cpu ? stall.cpu.starvedMs / lengthOf(stall) : []))
  const share = greatest(shares, (each) => each)
  if (share !== undefined) return ms * share
  const around = cpu ?? call.root.record.cpu
  return around ? starvedPartOf(ms, around) : 0
}

/** `ms` of a call's own time on the thread, less the loading of modules, garbage collection and waits for a CPU. */
export function workMs(call: LinkedCall, ms: number, scene: Scene): number {
  const left = ms - (call.record.loadMs ?? 0) - pausedMs(call, ms, scene)
  return left > 0 ? Math.max(0, left - starvedMs(call, left, scene)) : 0
}
