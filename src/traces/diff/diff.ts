// What differs between two runs.
import { statSync } from 'node:fs'
import type { Statistics } from '../../runtime/statistics/statistics'
import { type Contents, readTraces } from '../read'
import type { Shown } from '../shown'
import { candidatesIn, firstDifference } from './first'
import { Run } from './run'

export interface Change {
  change: 'calls' | 'errors' | 'time'
  id: string
  /** Counts, or for `time` the milliseconds of self time that one call takes. */
  before: number
  after: number
}

export interface Difference {
  first: [before: Shown | undefined, after: Shown | undefined] | undefined
  changes: Change[]
  /** False if so many calls differ in noise alone that not all were compared. */
  isWhole: boolean
  contents: Contents[]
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

function changesBetween(...runs: [Run, Run]): Change[] {
  const [was, is] = [runs[0].tally.finish(), runs[1].tally.finish()]
  const changes = [...new Set([...was.keys(), ...is.keys()])].flatMap((id) => {
    const [before, after] = [was.of(id), is.of(id)]
    const counts = (['errors', 'calls'] as const).filter((change) => before[change] !== after[change])
    return [
      ...counts.map((change): Change => ({ change, id, before: before[change], after: after[change] })),
      ...timeChange(id, before, after),
    ]
  })
  const rank = ({ change }: Change): number => ['errors', 'time', 'calls'].indexOf(change)
  const size = ({ id, change, before, after }: Change): number =>
    Math.abs(after - before) * (change === 'time' ? is.of(id).calls : 1)
  return changes.sort((a, b) => rank(a) - rank(b) || size(b) - size(a))
}

async function callsOn(file: string, lines: (number | undefined)[]): Promise<Map<number, Shown>> {
  const calls = new Map<number, Shown>()
  const onlyLines = new Set(lines.filter((line) => line !== undefined))
  if (onlyLines.size === 0) return calls
  if (!statSync(file).isFile()) throw new Error(`${file} has to be read twice, so it must be a file and not a pipe`)
  await readTraces([file], (call, _, line) => calls.set(line, call), { onlyLines })
  return calls
}

export async function diff(files: [before: string, after: string]): Promise<Difference> {
  const numbers = new Map<string, number>()
  const runs: [Run, Run] = [new Run(numbers), new Run(numbers)]
  const read = (side: 0 | 1): Promise<Contents> =>
    readTraces([files[side]], (call, _, line) => runs[side].add(call, line))
  const contents = [await read(0), await read(1)]
  const { candidates, isWhole } = candidatesIn(runs)
  const callsOf = (side: 0 | 1): Promise<Map<number, Shown>> =>
    callsOn(
      files[side],
      candidates.map(({ lines }) => lines[side]),
    )
  const first = firstDifference(candidates, [await callsOf(0), await callsOf(1)])
  return { first, changes: changesBetween(...runs), isWhole, contents }
}
