import type { Outcome } from '../outcome'
import type { Untimed } from '../sampling/counter'
import { Sketch } from './sketch'

/** One function's figures, over its finished calls. */
export interface StatsRow {
  id: string
  calls: number
  errors: number
  /** Time from start to end. A recursive call is counted in its outermost call only. */
  totalMs: number
  /** Time in which none of a call's traced children ran. */
  selfMs: number
  /** For a probed function: time in which its own body held the thread, without traced children or waiting. */
  busyMs?: number
  p50Ms: number
  p99Ms: number
  maxMs: number
  /** Set if some calls were only counted. `calls` is still exact, and the times come from a sample. */
  estimated?: true
}

export interface TableRow extends StatsRow {
  /** Its part of the thread's time: what it held, and its share of the idle time in which it waited. */
  costMs: number
  meanMs: number
  /** `file:line`, where it is known. */
  place?: string
}

/** A table's row as `--json` prints it. */
export const jsonRowOf = ({ meanMs: _mean, place: _place, ...row }: TableRow): StatsRow => row

export interface Timing {
  outcome: Outcome
  ms: number
  selfMs: number
  busyMs: number | undefined
  recursive: boolean
}

/** Statistics as JSON, to be merged with another process's. */
export type StatisticsData = Record<'calls' | 'errors' | 'totalMs' | 'selfMs' | 'maxMs' | 'sumMs', number> & {
  costMs: number
  busyMs: number
  probedCalls: number
  untimedCalls: number
  durations: [value: number, count: number][]
}

export class Statistics {
  calls = 0
  errors = 0
  totalMs = 0
  selfMs = 0
  maxMs = 0
  busyMs = 0
  /** Kept by `Costs`, since it depends on what else the thread did. */
  costMs = 0
  probedCalls = 0
  untimedCalls = 0
  /** Unlike `totalMs`, this counts recursive calls too, as the mean must. */
  sumMs = 0
  /** `file:line`, where it is known. */
  place: string | undefined = undefined
  readonly durations = new Sketch()

  add({ outcome, ms, selfMs, busyMs, recursive }: Timing): void {
    // First, since it alone can find the stack full.
    this.durations.add(ms, 1)
    this.calls++
    if (outcome === 'throw') this.errors++
    if (!recursive) this.totalMs += ms
    this.selfMs += selfMs
    this.sumMs += ms
    if (busyMs !== undefined) {
      this.busyMs += busyMs
      this.probedCalls++
    }
    if (ms > this.maxMs) this.maxMs = ms
  }

  addUntimed({ calls, errors, ms, totalMs, selfMs, busyMs = 0 }: Untimed): void {
    this.calls += calls
    this.untimedCalls += calls
    this.errors += errors
    this.totalMs += totalMs
    this.selfMs += selfMs
    this.busyMs += busyMs
    this.sumMs += calls * ms
    if (calls > 0) this.durations.add(ms, calls)
  }

  toData(): StatisticsData {
    const { durations, ...sums } = this
    return { ...sums, durations: durations.buckets() }
  }

  merge(other: StatisticsData): void {
    for (const key of [
      'calls',
      'errors',
      'totalMs',
      'selfMs',
      'sumMs',
      'busyMs',
      'costMs',
      'probedCalls',
      'untimedCalls',
    ] as const)
      this[key] += other[key]
    this.maxMs = Math.max(this.maxMs, other.maxMs)
    for (const [value, count] of other.durations) this.durations.add(value, count)
  }

  percentile(share: number): number {
    const rank = Math.ceil(this.calls * share)
    return rank >= this.calls ? this.maxMs : Math.min(this.durations.at(rank), this.maxMs)
  }
}

/** Statistics by function id. */
export class StatisticsTable extends Map<string, Statistics> {
  of(id: string): Statistics {
    let statistics = this.get(id)
    if (!statistics) {
      statistics = new Statistics()
      this.set(id, statistics)
    }
    return statistics
  }

  /** The functions that were called, by falling self time. */
  rows(): StatsRow[] {
    const rows = [...this].flatMap(([id, statistics]) => {
      const { calls, errors, totalMs, selfMs, maxMs } = statistics
      if (calls === 0) return []
      return {
        id,
        calls,
        errors,
        totalMs,
        selfMs,
        ...(statistics.probedCalls > 0 && { busyMs: statistics.busyMs }),
        p50Ms: statistics.percentile(0.5),
        p99Ms: statistics.percentile(0.99),
        maxMs,
        ...(statistics.untimedCalls > 0 && { estimated: true as const }),
      }
    })
    return rows.sort((a, b) => b.selfMs - a.selfMs)
  }

  /** By falling cost. */
  tableRows(): TableRow[] {
    const rows = this.rows().map((row) => {
      const { costMs, sumMs, place } = this.of(row.id)
      return { ...row, costMs: Math.max(0, costMs), meanMs: sumMs / row.calls, place }
    })
    return rows.sort((a, b) => b.costMs - a.costMs)
  }
}
