// The statistics of this thread. Timings wait here to be filed together. One at a time, each would find its function's
// figures gone from the processor's caches.
import type { Call } from '../call'
import { canWait } from '../kinds'
import type { Untimed } from '../sampling/counter'
import { type Statistics, StatisticsTable, type Timing } from './statistics'

const BATCH = 256
const NUMBERS = 5
const NONE = -1
const THREW = 1
const RECURSIVE = 2
const MAY_WAIT = 4

/** Shares the thread's time out among the functions. */
interface CostKeeper {
  add(owner: Statistics, timing: Timing & { startedAt: number }, mayWait: boolean): void
  addWait(owner: Statistics, startedAt: number, ms: number): void
  addUntimed(owner: Statistics, untimed: Untimed, mayWait: boolean): void
  settle(): void
}

const table = new StatisticsTable()
let costs: CostKeeper | undefined
const owners: Statistics[] = Array.from({ length: BATCH })
const numbers = new Float64Array(BATCH * NUMBERS)
const backlog = { count: 0, filed: 0 }

/** To add to, and not to read. */
export const statisticsOf = (id: string): Statistics => table.of(id)

export function noteTiming(owner: Statistics, call: Call): void {
  const { site, startedAt, ms, selfMs, busyMs = NONE, outcome, recursive } = call
  if (backlog.count === BATCH) fileBacklog()
  const at = NUMBERS * backlog.count
  numbers[at] = ms
  numbers[at + 1] = selfMs
  numbers[at + 2] = busyMs
  numbers[at + 3] = (outcome === 'throw' ? THREW : 0) | (recursive ? RECURSIVE : 0) | (canWait(site) ? MAY_WAIT : 0)
  numbers[at + 4] = startedAt
  owners[backlog.count++] = owner
}

/** For a call of which only the start and the end are known. */
export function noteWait(owner: Statistics, startedAt: number, ms: number): void {
  owner.add({ outcome: 'return', ms, selfMs: ms, busyMs: undefined, recursive: false })
  costs?.addWait(owner, startedAt, ms)
}

export function noteUntimed(owner: Statistics, untimed: Untimed, mayWait: boolean): void {
  owner.addUntimed(untimed)
  costs?.addUntimed(owner, untimed, mayWait)
}

/** A full stack may stop it at any call, and it goes on from there the next time. */
function fileBacklog(): void {
  while (backlog.filed < backlog.count) {
    const at = NUMBERS * backlog.filed
    const owner = owners[backlog.filed] as Statistics
    const busyMs = numbers[at + 2]
    const flags = numbers[at + 3] as number
    const timing = {
      startedAt: numbers[at + 4] as number,
      ms: numbers[at] as number,
      selfMs: numbers[at + 1] as number,
      busyMs: busyMs === NONE ? undefined : busyMs,
      outcome: flags & THREW ? ('throw' as const) : ('return' as const),
      recursive: (flags & RECURSIVE) !== 0,
    }
    owner.add(timing)
    backlog.filed++
    costs?.add(owner, timing, (flags & MAY_WAIT) !== 0)
  }
  backlog.count = backlog.filed = 0
}

export function liveStatistics(): StatisticsTable {
  fileBacklog()
  return table
}

/** Costs take work for each call, so they are kept only from when somebody wants them. */
export function keepCosts(keeper: CostKeeper): void {
  costs ??= keeper
}

/** With the costs up to date too, which takes longer. */
export function liveStatisticsWithCosts(): StatisticsTable {
  fileBacklog()
  costs?.settle()
  return table
}
