// What differs between two runs.
import { statSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { StatisticsTable } from '../../runtime/statistics/statistics'
import { type Contents, readTraces } from '../read'
import type { Shown } from '../shown'
import { Tally } from '../tally'
import { type Cause, causeIn } from './cause'
import { type Change, type CodeChange, changesBetween, codeChangesBetween } from './changes'
import { projectFolders } from './folders'
import { leftoversIn } from './leftovers'
import { type Mismatch, mismatchesIn } from './mismatches'
import { both, type Pair, Run, type Side, withStableName } from './run'

export interface Difference {
  cause: Cause | undefined
  code: CodeChange[]
  first: Pick<Mismatch, 'calls' | 'kind' | 'value'> | undefined
  changes: Change[]
  /** False if so many calls differ in noise alone that not all were compared. */
  isWhole: boolean
  contents: Contents[]
}

interface Totals {
  contents: Contents
  table: StatisticsTable
}

async function readInto(run: Run, file: string): Promise<Totals> {
  const tally = new Tally()
  const contents = await readTraces([file], (shown, bytes, line) => {
    const call = withStableName(shown)
    tally.add(call)
    run.add(call, bytes, line)
  })
  run.finish(contents.folded)
  return { contents, table: tally.finish(contents.unrecorded) }
}

async function callsOn(file: string, lines: number[]): Promise<Map<number, Shown>> {
  const calls = new Map<number, Shown>()
  if (lines.length === 0) return calls
  if (!statSync(file).isFile()) throw new Error(`${file} has to be read twice, so it must be a file and not a pipe`)
  await readTraces([file], (call, _, line) => calls.set(line, call), { onlyLines: new Set(lines) })
  return calls
}

/** Where one run called one function and the other another, it has both. */
function firstOf([first, ...rest]: Mismatch[]): Difference['first'] {
  if (first?.kind !== 'call') return first
  const instead = rest.find(
    ({ kind, order, calls }) => kind === 'call' && order[0] === first.order[0] && !calls[0] !== !first.calls[0],
  )
  return { ...first, calls: both((side) => first.calls[side] ?? instead?.calls[side]) }
}

export async function diff(files: Pair<string>): Promise<Difference> {
  const runs = both(() => new Run())
  const sides: Pair<Totals> = [await readInto(runs[0], files[0]), await readInto(runs[1], files[1])]
  const [contents, tables] = [both((side) => sides[side].contents), both((side) => sides[side].table)]

  const leftovers = leftoversIn(runs)
  const readAgain = (side: Side): Promise<Map<number, Shown>> =>
    callsOn(
      files[side],
      leftovers.flatMap(({ indexes }) => indexes[side].map((index) => runs[side].lines[index] as number)),
    )
  const byLine: Pair<Map<number, Shown>> = [await readAgain(0), await readAgain(1)]
  const clues = both((side) => ({
    paths: runs[side].paths,
    modules: new Set([...runs[side].functions.keys()].map((id) => id.replace(/#.*/s, ''))),
    traceFolder: dirname(resolve(files[side])),
  }))
  const [changes, code] = [changesBetween(runs, tables), codeChangesBetween(runs)]
  const noise = { projectFolders: projectFolders(...clues), assigned: both((side) => runs[side].assigned) }
  const compare = (countsLostFieldsOf: (call: Shown) => boolean): Mismatch[] =>
    mismatchesIn(runs, leftovers, byLine, { ...noise, countsLostFieldsOf })
  let mismatches = compare(() => false)
  // A lost field counts only when no result differs otherwise. Edits drop inner fields all the time, so then only a root's does.
  if (!mismatches.some(({ kind }) => kind === 'ending'))
    mismatches = compare(({ record }) => code.length === 0 || record.parent === null)

  const cause = causeIn({ runs, tables, mismatches, changes, edited: new Set(code.map(({ id }) => id)) })
  code.sort((a, b) => Number(b.id === cause?.id) - Number(a.id === cause?.id))
  const isWhole = !leftovers.some(({ isCut }) => isCut)
  return { cause, code, first: firstOf(mismatches), changes, isWhole, contents }
}
