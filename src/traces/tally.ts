// Statistics from records, which come children first. Only what unfinished parents still need is kept.

import { traitsOf } from '../runtime/kinds'
import { type CallRecord, idOf } from '../runtime/record'
import { Costs, canWait, type Usage } from '../runtime/statistics/costs'
import { addSpan, lengthWithin, type Spans } from '../runtime/statistics/spans'
import { type Statistics, StatisticsTable } from '../runtime/statistics/statistics'
import { keyOf } from './read'
import { Recent } from './recent'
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

/** A call that has been counted, and from whose self time a child that outlives it may yet take a part. */
interface Counted extends Usage {
  statistics: Statistics
  costs: Costs
  mayWait: boolean
  isIncoming: boolean
  cover: Cover | undefined
}

// Children whose parent came before them, or never comes, would otherwise pile up.
const MAX_PARENTS = 50_000
const MAX_THREADS = 256
const MAX_ENDED = 10_000
const MAX_SHORT_CALLS = 1000
const MAX_LATE_DEPTH = 100
/** A self time below this is not worth correcting. */
const TINY_MS = 0.01
const LONG_MS = 1

function extend(cover: Cover, start: number, end: number): void {
  const oldest = addSpan(cover.spans, start, end)
  if (oldest) cover.earlierMs += lengthWithin(oldest, -Infinity, Infinity)
}

function selfMsOf(cover: Cover | undefined, start: number, ms: number): number {
  return cover ? Math.max(0, ms - cover.earlierMs - lengthWithin(cover.spans, start, start + ms)) : ms
}

function takeOffLateChild(parent: Counted, childStart: number, childEnd: number): void {
  const start = Math.max(childStart, parent.startedAt)
  const end = Math.min(childEnd, parent.startedAt + parent.ms)
  if (start >= end) return
  parent.cover ??= { spans: [], earlierMs: 0 }
  extend(parent.cover, start, end)
  const selfMs = selfMsOf(parent.cover, parent.startedAt, parent.ms)
  parent.statistics.selfMs = Math.max(0, parent.statistics.selfMs + selfMs - parent.selfMs)
  parent.costs.lowerSelf(parent.statistics, parent, parent.mayWait, selfMs, start)
  parent.selfMs = selfMs
}

function commit(totals: Map<Statistics, number>): void {
  for (const [statistics, ms] of totals) statistics.totalMs += ms
}

export class Tally {
  readonly #table = new StatisticsTable()
  /** Calls that do not count still have their part of the thread's time. */
  readonly #uncounted = new StatisticsTable()
  readonly #costsByThread = new Map<string, Costs>()
  readonly #waiting = new Map<string, Children>()
  /** The parents of the latest calls to end, by their keys. */
  readonly #ended = new Recent<string>(MAX_ENDED)
  /** Kept apart, so that a flood of short calls does not push out those with much self time to lose. */
  readonly #shortCalls = new Recent<Counted>(MAX_SHORT_CALLS)
  readonly #longCalls = new Recent<Counted>(MAX_ENDED)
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
    const parentKey = parent === null ? undefined : keyOf(record, parent)
    const endedParent = parentKey === undefined ? undefined : this.#countedAs(parentKey)
    if (endedParent) takeOffLateChild(endedParent, start, start + ms)
    if (traits.isIncoming) this.#callsToFollow = Infinity
    if (parentKey !== undefined && this.#callsToFollow-- > 0) this.#passUpIfLate(key, parentKey, start, start + ms)
    if (outcome === 'pending') this.unfinished += Number(counts)
    else {
      const statistics = (counts ? this.#table : this.#uncounted).of(idOf(record))
      const children = (traits.isIncoming && own?.withLate) || own
      const selfMs = selfMsOf(children, start, ms)
      // Marked recursive so that its total waits until no call above can contain it.
      statistics.add({ outcome, ms, selfMs, busyMs, recursive: true })
      if (counts) totals.set(statistics, ms)
      if (line) statistics.place ??= placeText(record.module, line)
      const call: Counted = {
        startedAt: start,
        ms,
        selfMs,
        busyMs,
        statistics,
        costs: this.#costsOf(record),
        mayWait: canWait({ asynchronous: traits.awaits || record.promise === true, traits }),
        isIncoming: traits.isIncoming,
        cover: children && { spans: children.spans, earlierMs: children.earlierMs },
      }
      call.costs.add(statistics, call, call.mayWait)
      if (selfMs >= TINY_MS) (selfMs >= LONG_MS ? this.#longCalls : this.#shortCalls).set(key, call)
    }
    if (parentKey === undefined) commit(totals)
    else this.#leaveFor(parentKey, start, start + ms, totals)
  }

  finish(): StatisticsTable {
    this.#giveUpOn(Infinity)
    for (const costs of this.#costsByThread.values()) costs.settle()
    return this.#table
  }

  #countedAs(key: string): Counted | undefined {
    return this.#shortCalls.get(key) ?? this.#longCalls.get(key)
  }

  #costsOf(record: CallRecord): Costs {
    const thread = keyOf(record, 0)
    const known = this.#costsByThread.get(thread)
    if (known) return known
    for (const [oldest, costs] of this.#costsByThread) {
      if (this.#costsByThread.size < MAX_THREADS) break
      costs.settle()
      this.#costsByThread.delete(oldest)
    }
    const costs = new Costs()
    this.#costsByThread.set(thread, costs)
    return costs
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
    for (const [statistics, ms] of totals) siblings.totals.set(statistics, (siblings.totals.get(statistics) ?? 0) + ms)
  }

  #passUpIfLate(ownKey: string, parentKey: string, start: number, end: number): void {
    this.#ended.set(ownKey, parentKey)
    let key = parentKey
    for (let depth = 0; depth < MAX_LATE_DEPTH; depth++) {
      const above = this.#ended.get(key)
      if (above === undefined) break
      key = above
    }
    const ended = key === parentKey ? undefined : this.#countedAs(key)
    if (ended?.isIncoming) takeOffLateChild(ended, start, end)
    const unfinished = key === parentKey ? undefined : this.#waiting.get(key)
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
