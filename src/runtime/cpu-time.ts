// CPU time beside wall time. The clock is read now and then while calls are recorded, and never once for each.
import { now } from '../platform/system'
import { muted } from './context'
import { type CpuClock, type CpuTimes, openCpuClock } from './cpu-clock'
import { CpuHistory, READING_GAP_MS } from './cpu-history'
import { announceGcPauses } from './gc-pauses'
import { settings } from './settings'

/** A program that is over by then is spared the observer, and its heap is too small for a long pause. */
const WATCH_GC_AFTER_MS = 200

const loadedAt = now()
let dueAt = 0
let clock: CpuClock | undefined
let history: CpuHistory | undefined

function read(): void {
  clock ??= openCpuClock()
  history ??= new CpuHistory()
  const time = now()
  const times = clock(time)
  if (times) history.add(now(), times)
  // The observer adds to every collection, which is too much to leave on.
  if (settings.sample === 1 && time - loadedAt > WATCH_GC_AFTER_MS) announceGcPauses()
}

export function readCpuIfDue(time: number): void {
  if (time < dueAt) return
  dueAt = time + READING_GAP_MS
  try {
    muted(read)
  } catch {
    // The stack is nearly full, and the next reading will do.
  }
}

/** For a span that has just ended, and has turned out long. */
export function cpuTimesBetween(start: number, end: number): CpuTimes | undefined {
  readCpuIfDue(end)
  return history?.between(start, end)
}
