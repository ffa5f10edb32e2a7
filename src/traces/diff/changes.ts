// What changed for each function as a whole.
import type { Statistics, StatisticsTable } from '../../runtime/statistics/statistics'
import type { Pair, Run } from './run'

export interface Change {
  change: 'calls' | 'errors' | 'time'
  id: string
  /** Counts, or for `time` the milliseconds of self time that one call takes. */
  before: number
  after: number
}

export interface CodeChange {
  change: 'code'
  id: string
  before: string
  after: string
}

// Time counts as changed only well beyond what two runs of one build show.
const MIN_RATIO = 1.5
const MIN_TOTAL_MS = 50

function timeChange(id: string, before: Statistics, after: Statistics): Change[] {
  const [was, is] = [before.selfMs / before.calls, after.selfMs / after.calls]
  const [faster, slower] = was < is ? [before, after] : [after, before]
  const isClear =
    Math.max(was, is) > MIN_RATIO * Math.min(was, is) &&
    Math.abs(is - was) * Math.min(before.calls, after.calls) >= MIN_TOTAL_MS &&
    // One pause moves the mean, but not the median.
    slower.percentile(0.5) > 1.2 * faster.percentile(0.5)
  return isClear ? [{ change: 'time', id, before: was, after: is }] : []
}

export function changesBetween(runs: Pair<Run>, [was, is]: Pair<StatisticsTable>): Change[] {
  const ids = new Set([...was.keys(), ...is.keys(), ...runs.flatMap(({ folded }) => [...folded.keys()])])
  const changes = [...ids].flatMap((id) => {
    const [before, after] = [was.of(id), is.of(id)]
    const counts: Change[] = [
      { change: 'errors', id, before: before.errors, after: after.errors },
      {
        change: 'calls',
        id,
        before: runs[0].folded.get(id) ?? before.calls,
        after: runs[1].folded.get(id) ?? after.calls,
      },
    ]
    return [...counts.filter((count) => count.before !== count.after), ...timeChange(id, before, after)]
  })
  const rank = ({ change }: Change): number => ['errors', 'time', 'calls'].indexOf(change)
  const size = ({ id, change, before, after }: Change): number =>
    Math.abs(after - before) * (change === 'time' ? is.of(id).calls : 1)
  return changes.sort((a, b) => rank(a) - rank(b) || size(b) - size(a))
}

/** Of the functions that ran in both runs. */
export function codeChangesBetween([was, is]: Pair<Run>): CodeChange[] {
  return [...is.functions.values()].flatMap(({ id, codes }): CodeChange[] => {
    const earlier = was.functions.get(id)?.codes ?? new Set()
    const before = [...earlier].find((code) => !codes.has(code))
    const after = [...codes].find((code) => !earlier.has(code))
    return before && after ? [{ change: 'code', id, before, after }] : []
  })
}
