// A trace's calls as the rules see them: linked both ways, with the sums that several rules need.

import type { Wait } from '../../runtime/details'
import { traitsOf } from '../../runtime/kinds'
import { CLOSED_EARLY, idOf } from '../../runtime/record'
import { valueAt } from '../../values/reflection'
import type { Tree } from '../forest'
import type { Shown } from '../shown'
import { foldedCallsOf } from './folded-calls'

/** Records are rounded to a microsecond. */
export const ROUNDING_MS = 0.002

export interface LinkedCall extends Shown {
  id: string
  end: number
  parent: LinkedCall | undefined
  /** The top of its tree, as far as the trace has that. */
  root: LinkedCall
  /** In the order in which they began. */
  children: LinkedCall[]
  /** How long it, and the calls that began while it ran, held the thread. */
  heldMs: number
  /** How much of its time the findings so far account for. */
  explainedMs: number
  /** If it is the sum of some folded calls: how many. */
  standsFor?: number
}

function linked({ record, parameters, line, code, lines }: Shown, parent: LinkedCall | undefined): LinkedCall {
  const call = {
    ...{ record, parameters, line, code, lines, id: idOf(record), end: record.start + record.ms },
    ...{ parent, root: parent?.root, children: [], heldMs: record.busyMs ?? 0, explainedMs: 0 },
  } as LinkedCall
  call.root ??= call
  parent?.children.push(call)
  return call
}

/** Gives each call before those beneath it. */
export function link(tops: Tree[], stalls: Span[]): LinkedCall[] {
  const trees = [...tops]
  const calls = tops.map((top) => linked(top, undefined))
  for (let index = 0; index < trees.length; index++) {
    for (const child of (trees[index] as Tree).children) {
      trees.push(child)
      calls.push(linked(child, calls[index]))
    }
  }
  for (const [index, tree] of trees.entries()) {
    if (!tree.record.folded) continue
    const parent = calls[index] as LinkedCall
    for (const sum of foldedCallsOf(tree, stalls))
      calls.push(Object.assign(linked(sum, parent), { standsFor: sum.standsFor }))
    parent.children.sort((a, b) => a.record.start - b.record.start)
  }
  for (const { parent, record, heldMs } of calls.toReversed())
    if (parent && record.start < parent.end) parent.heldMs += heldMs
  return calls
}

/** The call and all beneath it, each before its children. */
export function subtreeOf(top: LinkedCall): LinkedCall[] {
  const calls = [top]
  for (const call of calls) for (const child of call.children) calls.push(child)
  return calls
}

/** The call and those above it, nearest first. */
export function lineageOf(call: LinkedCall): LinkedCall[] {
  const calls: LinkedCall[] = []
  for (let at: LinkedCall | undefined = call; at; at = at.parent) calls.push(at)
  return calls
}

export function commonAncestorOf(calls: LinkedCall[]): LinkedCall | undefined {
  const [first, last] = [lineageOf(calls[0] as LinkedCall), new Set(lineageOf(calls.at(-1) as LinkedCall))]
  return first.find((call) => last.has(call))
}

export function groupedBy<T, K>(items: T[], keyOf: (item: T) => K): T[][] {
  const groups = new Map<K, T[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (!groups.get(key)?.push(item)) groups.set(key, [item])
  }
  return [...groups.values()]
}

export const sumOf = <T>(items: T[], amountOf: (item: T) => number): number =>
  items.reduce((sum, item) => sum + amountOf(item), 0)

export function greatest<T>(items: T[], amountOf: (item: T) => number): T | undefined {
  let best: { item: T; amount: number } | undefined
  for (const item of items) {
    const amount = amountOf(item)
    if (!best || amount > best.amount) best = { item, amount }
  }
  return best?.item
}

export type Span = [start: number, end: number]
export const spanOf = ({ record, end }: LinkedCall): Span => [record.start, end]

/** How much of `within` any of the spans covers. */
export function coveredMs(spans: Span[], [start, end]: Span = [-Infinity, Infinity]): number {
  let [covered, reached] = [0, start]
  for (const span of spans.toSorted((a, b) => a[0] - b[0])) {
    const until = Math.min(end, span[1])
    covered += Math.max(0, until - Math.max(reached, span[0]))
    reached = Math.max(reached, until)
  }
  return covered
}

/** The index of the first item that passes, in a list in which all later ones do too. */
export function firstIndex<T>(items: T[], passes: (item: T) => boolean): number {
  let [low, high] = [0, items.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (passes(items[middle] as T)) high = middle
    else low = middle + 1
  }
  return low
}

/** Of spans that are in order and apart, those that overlap this one. */
export function overlapping<T extends Span>(spans: T[], [start, end]: Span): T[] {
  return spans.slice(
    firstIndex(spans, (span) => span[1] > start),
    firstIndex(spans, (span) => span[0] >= end),
  )
}

/** The most calls that each began once the one before had ended. They are given in the order in which they began. */
export function longestRow(calls: LinkedCall[]): LinkedCall[] {
  let [longest, row, reached] = [[] as LinkedCall[], [] as LinkedCall[], -Infinity]
  for (const call of calls) {
    if (call.record.start + ROUNDING_MS < reached) row = []
    row.push(call)
    reached = Math.max(reached, call.end)
    if (row.length > longest.length) longest = row
  }
  return longest
}

/** Groups of calls that each began while an earlier one was still under way. */
export function burstsAmong(
  calls: LinkedCall[],
  startOf = ({ record }: LinkedCall): number => record.start,
): LinkedCall[][] {
  const bursts: LinkedCall[][] = []
  let reached = -Infinity
  for (const call of calls.toSorted((a, b) => startOf(a) - startOf(b))) {
    if (startOf(call) >= reached) bursts.push([])
    bursts.at(-1)?.push(call)
    reached = Math.max(reached, call.end)
  }
  return bursts
}

export const countOf = (calls: LinkedCall[]): number => sumOf(calls, ({ standsFor = 1 }) => standsFor)

export const isFunction = ({ record }: Shown): boolean => traitsOf(record).isFunction
export const isIncoming = ({ record }: Shown): boolean => traitsOf(record).isIncoming
export const isOutgoing = ({ record }: Shown): boolean => traitsOf(record).isOutgoing
export const isPending = ({ record }: Shown): boolean => record.outcome === 'pending'
export const threw = ({ record }: Shown): boolean => record.outcome === 'throw'

/** The wait that a retry loop of the call repeats. */
export const attemptsOf = ({ record }: Shown): Wait | undefined => record.waits?.find(({ on }) => on === 'attempt')

export function mayWait({ record }: Shown): boolean {
  const { awaits, isOutgoing } = traitsOf(record)
  return awaits || isOutgoing || record.promise === true
}

/** A request whose client left before it had the whole answer. Without strings, only the lack of a status says so. */
export function isAbandoned(call: Shown): boolean {
  const { error, result, streaming } = call.record
  if (!isIncoming(call) || !error) return false
  if (error.message === undefined && Number(valueAt(result, ['status'])) >= 500) return false
  return error.message === undefined ? result === undefined || streaming === true : error.message === CLOSED_EARLY
}

export const takesResponse = ({ parameters = [] }: Shown): boolean =>
  parameters.some((name) => /^_?(res|response|reply|ctx|next)$/.test(name))
