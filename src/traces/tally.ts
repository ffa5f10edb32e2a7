// Statistics from records, which come children first. Only what unfinished parents still need is kept.

import type { Unrecorded } from '../runtime/details'
import { canWait, traitsOf } from '../runtime/kinds'
import { type CallRecord, idOf } from '../runtime/record'
import { type Statistics, StatisticsTable } from '../runtime/statistics/statistics'
import { countIn } from '../values/count-in'
import { Costs } from './costs/costs'
import { addSpan, lengthWithin, type Spans } from './costs/spans'
import { type CountedCall, CountedCalls, type Thread, takeOffLateChild } from './counted-calls'
import { keyOf } from './read'
import { placeText, type Shown } from './shown'

/** When any of a call's children ran. */
interface Cover {
  spans: Spans
  /** The length of spans too old to keep. */
  earlierMs: number
}

/** What the children of one call have left for it. */
interface Children extends Cover {
  /** With the calls further down that outlived their parents. For a request these count too. */
  withLate?: Cover
  /** Each function's time in its outermost calls so far. A call further up may yet contain them. */
  totals: Map<Statistics, number>
}

// Children whose parent came before them, or never comes, would otherwise pile up.
const MAX_PARENTS = 50_000
const MAX_THREADS = 256
const MAX_ENDED = 10_000
const MAX_LATE_DEPTH = 100

function extend(cover: Cover, start: number, end: number): void {
  const oldest = addSpan(cover.spans, start, end)
  if (oldest) cover.earlierMs += lengthWithin(oldest, -Infinity, Infinity)
}

function selfMsOf(cover: Cover | undefined, start: number, ms: number): number {
  return cover ? Math.max(0, ms - cover.earlierMs - lengthWithin(cover.spans, start, start + ms)) : ms
}

function commit(totals: Map<Statistics, number>): void {
  for (const [statistics, ms] of totals) statistics.totalMs += ms
}

export class Tally {
  readonly #table = new StatisticsTable()
  /** Calls that do not count still have their part of the thread's time. */
  readonly #uncounted = new StatisticsTable()
  readonly #threads = new Map<string, Thread>()
  #latestThread: Thread | undefined
  readonly #counted = new CountedCalls()
  readonly #waiting = new Map<string, Children>()
  /** The parents of the latest calls to end, by their keys. */
  #ended = new Map<string, number>()
  #endedEarlier = new Map<string, number>()
  /** A trace that shows no request early on is spared that work. */
  #callsToFollow = MAX_PARENTS
  /** Times are taken from here, since epoch milliseconds leave a double too few digits for microseconds. */
  #origin: number | undefined
  unfinished = 0

  /** A call that does not count is still taken off its parent's self time. */
  add({ record, line }: Shown, counts = true): void {
    const { id, parent, ms, outcome } = record
    const busyMs = typeof record.busyMs === 'number' ? record.busyMs : undefined
    this.#origin ??= record.start
    const start = record.start - this.#origin
    const key = keyOf(record, id)
    const own = this.#waiting.get(key)
    if (own) this.#waiting.delete(key)
    const totals = own?.totals ?? new Map<Statistics, number>()
    const traits = traitsOf(record)
    const thread = this.#threadOf(record)
    const endedParent = parent === null ? undefined : this.#counted.find(thread, parent)
    if (endedParent) takeOffLateChild(endedParent, start, start + ms)
    if (traits.isIncoming) this.#callsToFollow = Infinity
    if (parent !== null && this.#callsToFollow-- > 0) this.#passUpIfLate(record, key, parent, start, start + ms)
    if (outcome === 'pending') this.unfinished += Number(counts)
    else {
      const statistics = (counts ? this.#table : this.#uncounted).of(idOf(record))
      const children = (traits.isIncoming && own?.withLate) || own
      const selfMs = record.selfMs ?? selfMsOf(children, start, ms)
      // Marked recursive so that its total waits until no call above can contain it.
      statistics.add({ outcome, ms, selfMs, busyMs, recursive: true })
      if (counts) totals.set(statistics, ms)
      if (line) statistics.place ??= placeText(record.module, line)
      const call: CountedCall = {
        startedAt: start,
        ms,
        selfMs,
        busyMs,
        statistics,
        thread,
        id,
        mayWait: canWait({ asynchronous: traits.awaits || record.promise === true, traits }),
        isIncoming: traits.isIncoming,
        spans: children?.spans,
      }
      thread.costs.add(statistics, call, call.mayWait)
      for (const { busyMs } of record.folded ?? [])
        thread.costs.add(this.#uncounted.of(''), { startedAt: start, ms, selfMs: busyMs, busyMs }, false)
      // A self time that was measured has its late children taken off already.
      if (record.selfMs === undefined) this.#counted.keep(call)
    }
    if (parent === null) commit(totals)
    else this.#leaveFor(keyOf(record, parent), start, start + ms, totals)
  }

  finish(unrecorded = new Map<string, Unrecorded>()): StatisticsTable {
    for (const [id, { maxMs, ...sums }] of unrecorded) {
      const statistics = this.#table.of(id)
      statistics.addUntimed({ ...sums, ms: sums.totalMs / sums.calls || 0, from: 0, to: 0 })
      statistics.costMs += sums.busyMs
      statistics.maxMs = Math.max(statistics.maxMs, maxMs)
    }
    this.#giveUpOn(Infinity)
    for (const { costs } of this.#threads.values()) costs.settle()
    return this.#table
  }

  #threadOf(record: CallRecord): Thread {
    const { pid, thread } = record
    const latest = this.#latestThread
    if (latest && latest.pid === pid && latest.thread === thread) return latest
    const key = keyOf(record, 0)
    this.#latestThread = this.#threads.get(key) ?? { pid, thread, costs: new Costs() }
    this.#threads.set(key, this.#latestThread)
    for (const [oldest, { costs }] of this.#threads) {
      if (this.#threads.size <= MAX_THREADS) break
      costs.settle()
      this.#threads.delete(oldest)
    }
    return this.#latestThread
  }

  #leaveFor(parentKey: string, start: number, end: number, totals: Map<Statistics, number>): void {
    const siblings = this.#waiting.get(parentKey)
    if (!siblings) {
      if (this.#waiting.size === MAX_PARENTS) this.#giveUpOn(MAX_PARENTS / 2)
      this.#waiting.set(parentKey, { spans: [start, end], earlierMs: 0, totals })
      return
    }
    extend(siblings, start, end)
    if (siblings.withLate) extend(siblings.withLate, start, end)
    for (const [statistics, ms] of totals) countIn(siblings.totals, statistics, ms)
  }

  #passUpIfLate(record: CallRecord, ownKey: string, parent: number, start: number, end: number): void {
    if (this.#ended.size === MAX_ENDED) [this.#endedEarlier, this.#ended] = [this.#ended, new Map()]
    this.#ended.set(ownKey, parent)
    let id = parent
    for (let depth = 0; depth < MAX_LATE_DEPTH; depth++) {
      const key = keyOf(record, id)
      const above = this.#ended.get(key) ?? this.#endedEarlier.get(key)
      if (above === undefined) break
      id = above
    }
    if (id === parent) return
    const ended = this.#counted.find(this.#threadOf(record), id)
    if (ended?.isIncoming) takeOffLateChild(ended, start, end)
    const unfinished = this.#waiting.get(keyOf(record, id))
    if (!unfinished) return
    unfinished.withLate ??= { spans: [...unfinished.spans], earlierMs: unfinished.earlierMs }
    extend(unfinished.withLate, start, end)
  }

  #giveUpOn(count: number): void {
    let left = count
    for (const [key, { totals }] of this.#waiting) {
      if (left-- === 0) return
      commit(totals)
      this.#waiting.delete(key)
    }
  }
}
