// The latest calls to be counted. A child that outlives its parent comes after it, and takes a part of its self time.

import type { Statistics } from '../runtime/statistics/statistics'
import type { Costs, Usage } from './costs/costs'
import { addSpan, gapsWithin, type Spans } from './costs/spans'

export interface Thread {
  pid: number
  thread: number
  costs: Costs
}

export interface CountedCall extends Usage {
  thread: Thread
  id: number
  statistics: Statistics
  mayWait: boolean
  isIncoming: boolean
  /** When its children ran. */
  spans: Spans | undefined
}

// Powers of two. Calls with much self time to lose are kept apart, so that a flood of short ones cannot push them out.
const SHORT_SLOTS = 1024
const LONG_SLOTS = 16_384
const LONG_MS = 1

const hashOf = ({ pid, thread }: Thread, id: number): number => id + 7919 * pid + 1543 * thread

export class CountedCalls {
  readonly #short: (CountedCall | undefined)[] = Array.from({ length: SHORT_SLOTS })
  readonly #long: (CountedCall | undefined)[] = Array.from({ length: LONG_SLOTS })

  keep(call: CountedCall): void {
    const calls = call.selfMs >= LONG_MS ? this.#long : this.#short
    calls[hashOf(call.thread, call.id) & (calls.length - 1)] = call
  }

  find(thread: Thread, id: number): CountedCall | undefined {
    const hash = hashOf(thread, id)
    const short = this.#short[hash & (SHORT_SLOTS - 1)]
    const call = short?.id === id && short.thread === thread ? short : this.#long[hash & (LONG_SLOTS - 1)]
    return call?.id === id && call.thread === thread ? call : undefined
  }
}

export function takeOffLateChild(parent: CountedCall, childStart: number, childEnd: number): void {
  const start = Math.max(childStart, parent.startedAt)
  const end = Math.min(childEnd, parent.startedAt + parent.ms)
  if (start >= end) return
  const { statistics, thread, mayWait } = parent
  parent.spans ??= []
  for (const [from, to] of gapsWithin(parent.spans, start, end)) {
    const selfMs = Math.max(0, parent.selfMs - (to - from))
    thread.costs.lowerSelf(statistics, parent, mayWait, selfMs, from, to)
    statistics.selfMs = Math.max(0, statistics.selfMs + selfMs - parent.selfMs)
    parent.selfMs = selfMs
  }
  addSpan(parent.spans, start, end)
}
