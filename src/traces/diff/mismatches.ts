// Pairs the leftover calls of each function, and puts those that differ in the order in which that showed: arguments at
// the start of a call, and an ending at its end. So a callee's wrong result comes before its caller's.

import type { Shown } from '../shown'
import type { Leftovers } from './leftovers'
import type { CallAt } from './reading'
import { argumentsOf, both, endingOf, type Pair, type Run, SIDES } from './run'
import { type Context, differenceIn, differenceInItems, type ValueDifference } from './values'

/** How many of the other run's calls are tried as a call's counterpart. */
const MAX_TRIED = 100
const FIGURES = / *\d+(\.\d+)?/g

interface Leftover extends Shown {
  index: number
}

export interface Mismatch {
  /** The call ended otherwise on like arguments, or got other arguments, or is in one run only. */
  kind: 'ending' | 'arguments' | 'call'
  id: string
  calls: Pair<Leftover | undefined>
  value?: ValueDifference
  /** How many calls had begun when it showed, and then the time, for those with none between them. */
  order: [rank: number, time: number]
}

type Rules = Omit<Context, 'times'> & { countsLostFieldsOf(call: Shown): boolean }
type Comparison = (before: Shown, after: Shown, rules: Rules) => ValueDifference | undefined

const timesOf = (before: Shown, after: Shown): Pair<number> => [before.record.start, after.record.start]

const inArguments: Comparison = (before, after, rules) =>
  differenceInItems(argumentsOf(before), argumentsOf(after), {
    ...rules,
    times: timesOf(before, after),
  })

const inEnding: Comparison = (before, after, rules) => {
  const [was, is] = [before.record.outcome, after.record.outcome]
  if (was !== is) return { path: ['outcome'], before: was, after: is }
  const found = differenceIn(endingOf(before), endingOf(after), {
    ...rules,
    times: timesOf(before, after),
    countsLostFields: rules.countsLostFieldsOf(after),
  })
  found?.path.unshift(was === 'throw' ? 'error' : 'result')
  return found
}

/** Takes the pairs that fit out of the lists. */
function takePairs(lists: Pair<Leftover[]>, fit: (before: Shown, after: Shown) => boolean): Pair<Leftover>[] {
  const pairs: Pair<Leftover>[] = []
  lists[0] = lists[0].filter((before, nth) => {
    // Those that found no partner stay at the front of the other list, so the search moves on with them.
    const from = Math.max(0, nth - pairs.length - MAX_TRIED / 2)
    const at = lists[1].slice(from, from + MAX_TRIED).findIndex((after) => fit(before, after))
    if (at !== -1) pairs.push([before, lists[1].splice(from + at, 1)[0] as Leftover])
    return at === -1
  })
  return pairs
}

const byOrder = ({ order: a }: Pick<Mismatch, 'order'>, { order: b }: Pick<Mismatch, 'order'>): number =>
  a[0] - b[0] || a[1] - b[1]

export function mismatchOf(
  runs: Pair<Run>,
  kind: Mismatch['kind'],
  calls: Mismatch['calls'],
  value?: ValueDifference,
): Mismatch {
  const showings = SIDES.flatMap((side) => {
    const [run, index] = [runs[side], calls[side]?.index]
    if (index === undefined || (kind === 'ending' && run.isPending(index))) return []
    const time = kind === 'ending' ? run.endOf(index) : run.startOf(index)
    const order: Mismatch['order'] = [run.rankOf(time) + (kind === 'ending' ? 0 : 0.5), time]
    return { id: run.idAt(index), order }
  })
  return { kind, calls, value, ...(showings.sort(byOrder)[0] as Pick<Mismatch, 'id' | 'order'>) }
}

function mismatchesOf(runs: Pair<Run>, leftovers: Leftovers, callAt: CallAt, rules: Rules): Mismatch[] {
  const { indexes, isCut, isFolded } = leftovers
  const lists = both((side) =>
    indexes[side].flatMap((index) => {
      const call = callAt(side, index)
      return call ? { ...call, index } : []
    }),
  )
  // Near a cut, a call's counterpart may lie just beyond it.
  const sureCount = Math.max(lists[0].length, lists[1].length) / 2
  const unsure = new Set(isCut ? lists.flatMap((list) => list.slice(sureCount)) : [])
  takePairs(lists, (a, b) => !inArguments(a, b, rules) && !inEnding(a, b, rules))
  const found: Mismatch[] = []
  // A pair that the first search did not reach may yet be alike.
  const add = (pair: Pair<Leftover>): void => {
    const given = inArguments(...pair, rules)
    const value = given ?? inEnding(...pair, rules)
    if (value) found.push(mismatchOf(runs, given ? 'arguments' : 'ending', pair, value))
  }
  takePairs(lists, (a, b) => !inArguments(a, b, rules)).forEach(add)
  takePairs(lists, () => true).forEach(add)
  for (const side of isFolded ? [] : SIDES)
    for (const call of lists[side]) found.push(mismatchOf(runs, 'call', side ? [undefined, call] : [call, undefined]))
  return found.filter(({ calls }) => calls.some((call) => call && !unsure.has(call)))
}

/** Leaves out texts that differ only in their figures, if a call that read a clock made them. */
function withoutTimings([, run]: Pair<Run>, mismatches: Mismatch[]): Mismatch[] {
  let readers: Set<number | undefined> | undefined
  const timings = new Set<string>()
  return mismatches.filter(({ kind, value: { before, after } = {}, calls }) => {
    if (typeof before !== 'string' || typeof after !== 'string') return true
    if (before.replace(FIGURES, '0') !== after.replace(FIGURES, '0')) return true
    readers ??= run.clockReaders()
    const index = calls[1]?.index as number
    if (readers.has(kind === 'ending' ? index : run.parentOf(index))) timings.add(after)
    return !timings.has(after)
  })
}

/** Earliest first. */
export function mismatchesIn(runs: Pair<Run>, leftovers: Leftovers[], callAt: CallAt, rules: Rules): Mismatch[] {
  return withoutTimings(
    runs,
    leftovers
      .flatMap((each) => mismatchesOf(runs, each, callAt, { ...rules, countsFractions: each.countsFractions }))
      .sort(byOrder),
  )
}
