// The statistics of this thread. Timings wait here to be filed together. One at a time, each would find its function's
// figures gone from the processor's caches.
import { type Statistics, StatisticsTable, type Timing } from './statistics'

const BATCH = 256
const NUMBERS = 4
const NONE = -1
const THREW = 1
const RECURSIVE = 2

const table = new StatisticsTable()
const owners: Statistics[] = Array.from({ length: BATCH })
const numbers = new Float64Array(BATCH * NUMBERS)
const backlog = { count: 0 }

/** To add to, and not to read. */
export const statisticsOf = (id: string): Statistics => table.of(id)

export function noteTiming(owner: Statistics, { ms, selfMs, busyMs = NONE, outcome, recursive }: Timing): void {
  if (backlog.count === BATCH) fileBacklog()
  const at = NUMBERS * backlog.count
  numbers[at] = ms
  numbers[at + 1] = selfMs
  numbers[at + 2] = busyMs
  numbers[at + 3] = (outcome === 'throw' ? THREW : 0) | (recursive ? RECURSIVE : 0)
  owners[backlog.count++] = owner
}

function fileBacklog(): void {
  for (; backlog.count > 0; backlog.count--) {
    const at = NUMBERS * (backlog.count - 1)
    const busyMs = numbers[at + 2]
    const flags = numbers[at + 3] as number
    owners[backlog.count - 1]?.add({
      ms: numbers[at] as number,
      selfMs: numbers[at + 1] as number,
      busyMs: busyMs === NONE ? undefined : busyMs,
      outcome: flags & THREW ? 'throw' : 'return',
      recursive: (flags & RECURSIVE) !== 0,
    })
  }
}

export function liveStatistics(): StatisticsTable {
  fileBacklog()
  return table
}
