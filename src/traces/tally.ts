// Statistics from records, which come children first. Only what unfinished parents still need is kept.

import { traitsOf } from '../runtime/kinds'
import { idOf } from '../runtime/record'
import { type Statistics, StatisticsTable } from '../runtime/statistics/statistics'
import { keyOf } from './read'
import { placeText, type Shown } from './shown'

interface Spans {
  /** When any of some calls ran: starts and ends in turn, in order, with no overlap. */
  spans: number[]
  /** The length of spans too old to keep. */
  earlierMs: number
}

/** What the children of one call have left for it. */
interface Children extends Spans {
  /** With the calls further down that outlived their parents. For a request these count too. */
  withLate?: Spans
  /** Each function's time in its outermost calls so far. A call further up may yet contain them. */
  totals: Map<Statistics, number>
}

// Children whose parent came before them, or never comes, would otherwise pile up.
const MAX_PARENTS = 50_000
const MAX_SPAN_EDGES = 256
const MAX_ENDED = 10_000
const MAX_LATE_DEPTH = 100

function addSpan(children: Spans, start: number, end: number): void {
  const { spans } = children
  let [from, to] = [start, end]
  while (spans.length > 0 && (spans.at(-1) as number) >= from) {
    to = Math.max(to, spans.pop() as number)
    from = Math.min(from, spans.pop() as number)
  }
  spans.push(from, to)
  if (spans.length > MAX_SPAN_EDGES)
    children.earlierMs += lengthWithin(spans.splice(0, MAX_SPAN_EDGES / 2), -Infinity, Infinity)
}

function lengthWithin(spans: number[], start: number, end: number): number {
  let length = 0
  for (let i = 0; i < spans.length; i += 2)
    length += Math.max(0, Math.min(end, spans[i + 1] as number) - Math.max(start, spans[i] as number))
  return length
}

function commit(totals: Map<Statistics, number>): void {
  for (const [statistics, ms] of totals) statistics.totalMs += ms
}

export class Tally {
  readonly #table = new StatisticsTable()
  readonly #waiting = new Map<string, Children>()
  /** The parents of the latest calls to end, by their keys. */
  #ended = new Map<string, string>()
  #endedEarlier = new Map<string, string>()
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
    if (outcome === 'pending') this.unfinished += Number(counts)
    else if (counts) {
      const statistics = this.#table.of(idOf(record))
      const covered = (traitsOf(record).isIncoming && own?.withLate) || own
      const childMs = covered ? covered.earlierMs + lengthWithin(covered.spans, start, start + ms) : 0
      // Marked recursive so that its total waits until no call above can contain it.
      statistics.add({ outcome, ms, selfMs: Math.max(0, ms - childMs), busyMs, recursive: true })
      totals.set(statistics, ms)
      if (line) statistics.place ??= placeText(record.module, line)
    }
    if (traitsOf(record).isIncoming) this.#callsToFollow = Infinity
    if (parent === null) {
      commit(totals)
      return
    }
    const parentKey = keyOf(record, parent)
    this.#leaveFor(parentKey, start, start + ms, totals)
    if (this.#callsToFollow-- > 0) this.#passUpIfLate(key, parentKey, start, start + ms)
  }

  finish(): StatisticsTable {
    this.#giveUpOn(Infinity)
    return this.#table
  }

  #leaveFor(parentKey: string, start: number, end: number, totals: Map<Statistics, number>): void {
    const siblings = this.#waiting.get(parentKey)
    if (!siblings) {
      if (this.#waiting.size === MAX_PARENTS) this.#giveUpOn(MAX_PARENTS / 2)
      this.#waiting.set(parentKey, { spans: [start, end], earlierMs: 0, totals })
      return
    }
    addSpan(siblings, start, end)
    if (siblings.withLate) addSpan(siblings.withLate, start, end)
    for (const [statistics, ms] of totals) siblings.totals.set(statistics, (siblings.totals.get(statistics) ?? 0) + ms)
  }

  #passUpIfLate(ownKey: string, parentKey: string, start: number, end: number): void {
    if (this.#ended.size === MAX_ENDED) [this.#endedEarlier, this.#ended] = [this.#ended, new Map()]
    this.#ended.set(ownKey, parentKey)
    let key = parentKey
    for (let depth = 0; depth < MAX_LATE_DEPTH; depth++) {
      const above = this.#ended.get(key) ?? this.#endedEarlier.get(key)
      if (above === undefined) break
      key = above
    }
    const unfinished = key === parentKey ? undefined : this.#waiting.get(key)
    if (!unfinished) return
    unfinished.withLate ??= { spans: [...unfinished.spans], earlierMs: unfinished.earlierMs }
    addSpan(unfinished.withLate, start, end)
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
