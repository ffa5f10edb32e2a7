// The earliest call that differs. Each run is a bag of calls, so ids, times and interleaving count for nothing. What is
// left when like calls have been struck out is put in order by when it showed: arguments at the start of a call, and an
// ending at its end. So a callee's wrong result comes before its caller's.

import type { Snapshot } from '../../values/data'
import type { Shown } from '../shown'
import { areAlike } from './noise'
import { argumentsOf, endingOf, type Run, stableIdOf } from './run'

/** How many of each run's leftovers are read again and compared in full. */
const MAX_CANDIDATES = 2000

type Pair<T> = [before: T, after: T]

interface Leftover {
  index: number
  /** Its counterpart has this too: its arguments' hash if only the ending differs, or else its function. */
  group: string
  time: number
}

/** The lines of a call in each run, or in one alone. */
export interface Candidate {
  lines: Pair<number | undefined>
  /** How many calls of its run had begun when it showed. */
  rank: number
}

/** The calls of each run that the other has no like of. Of several alike, the latest are left. */
function unmatched([before, after]: Pair<Run>): Pair<number[]> {
  const surplus = new Map<number, number>()
  const count = (key: number, change: number): void => {
    const sum = (surplus.get(key) ?? 0) + change
    if (sum === 0) surplus.delete(key)
    else surplus.set(key, sum)
  }
  // In step, so that like runs need little memory.
  for (let i = 0; i < Math.max(before.count, after.count); i++) {
    if (i < before.count) count(before.keyAt(i), 1)
    if (i < after.count) count(after.keyAt(i), -1)
  }
  const leftOf = (run: Run, sign: number): number[] => {
    const left: number[] = []
    for (let i = run.count - 1; i >= 0 && surplus.size > 0; i--) {
      if ((surplus.get(run.keyAt(i)) ?? 0) * sign <= 0) continue
      count(run.keyAt(i), -sign)
      left.push(i)
    }
    return left
  }
  return [leftOf(before, 1), leftOf(after, -1)]
}

function earliest(run: Run, left: number[], givensOfOther: Set<number>): Leftover[] {
  const differsAtEnd = (index: number): boolean => givensOfOther.has(run.givens[index] as number)
  const timeOf = (index: number): number => (differsAtEnd(index) ? run.ends : run.starts)[index] as number
  const limit = Float64Array.from(left, timeOf).sort()[MAX_CANDIDATES] ?? Infinity
  return left
    .filter((index) => timeOf(index) <= limit)
    .map((index) => ({
      index,
      time: timeOf(index),
      group: differsAtEnd(index) ? `=${run.givens[index]}` : `${run.functions[index]}`,
    }))
    .sort((a, b) => a.time - b.time || a.index - b.index)
    .slice(0, MAX_CANDIDATES)
}

function ranker({ starts, count }: Run): (time: number) => number {
  const sorted = starts.slice(0, count).sort()
  return (time) => {
    let [low, high] = [0, sorted.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((sorted[middle] as number) < time) low = middle + 1
      else high = middle
    }
    return low
  }
}

/** Earliest first. `isWhole` is false if there are more than were looked at. */
export function candidatesIn(runs: Pair<Run>): { candidates: Candidate[]; isWhole: boolean } {
  const [before, after] = runs
  const left = unmatched(runs)
  const givensOf = (run: Run, indexes: number[]): Set<number> =>
    new Set(indexes.map((index) => run.givens[index] as number))
  const ofBefore = earliest(before, left[0], givensOf(after, left[1]))
  const ofAfter = earliest(after, left[1], givensOf(before, left[0]))
  const isWhole = left.every(({ length }) => length <= MAX_CANDIDATES)
  const [rankBefore, rankAfter] = [ranker(before), ranker(after)]
  const candidates = ofBefore.flatMap(({ index, group, time }): Candidate[] => {
    const at = ofAfter.findIndex((other) => other.group === group)
    const other = at === -1 ? undefined : ofAfter.splice(at, 1)[0]
    return [
      {
        lines: [before.lines[index], other && after.lines[other.index]],
        rank: Math.min(rankBefore(time), other ? rankAfter(other.time) : Infinity),
      },
    ]
  })
  for (const { index, time } of ofAfter)
    candidates.push({ lines: [undefined, after.lines[index]], rank: rankAfter(time) })
  // Near the cut, a call's counterpart may lie just beyond it.
  const sorted = candidates.sort((a, b) => a.rank - b.rank)
  return { candidates: isWhole ? sorted : sorted.slice(0, MAX_CANDIDATES / 2), isWhole }
}

const wholeOf = (call: Shown): Snapshot[] => [argumentsOf(call), endingOf(call)]

function areAlikeIn(part: (call: Shown) => Snapshot[], before: Shown | undefined, after: Shown | undefined): boolean {
  if (!before || !after || stableIdOf(before) !== stableIdOf(after)) return false
  return areAlike(part(before), part(after), [before.record.start, after.record.start])
}

/** `calls` has the candidates' calls, by line. */
export function firstDifference(
  candidates: Candidate[],
  calls: Pair<Map<number, Shown>>,
): Pair<Shown | undefined> | undefined {
  const shown = ({ lines }: Candidate): Pair<Shown | undefined> => [
    calls[0].get(lines[0] as number),
    calls[1].get(lines[1] as number),
  ]
  // Calls with random ids were paired by their order, which may be another in each run.
  function pairsUp(part: (call: Shown) => Snapshot[], candidate: Candidate): boolean {
    const [before, after] = shown(candidate)
    const others = after ? candidates.slice(candidates.indexOf(candidate)) : []
    const other = others.find((each) => areAlikeIn(part, before, shown(each)[1]))
    if (other) [candidate.lines[1], other.lines[1]] = [other.lines[1], candidate.lines[1]]
    return other !== undefined
  }
  const first = candidates.find((candidate) => !pairsUp(wholeOf, candidate))
  if (!first) return undefined
  pairsUp(argumentsOf, first)
  // One run called one function where the other called another.
  const isInstead = ({ rank, lines }: Candidate): boolean =>
    rank === first.rank && lines.every((line, side) => !line !== !first.lines[side])
  const instead = candidates.find(isInstead)
  const [[before, after], [otherBefore, otherAfter]] = [shown(first), shown(instead ?? first)]
  return [before ?? otherBefore, after ?? otherAfter]
}
