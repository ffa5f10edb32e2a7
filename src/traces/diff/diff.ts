// What differs between two runs.
import { dirname, resolve } from 'node:path'
import type { Contents } from '../read'
import type { Shown } from '../shown'
import type { Sources } from '../sources'
import { type Branch, branchOf, witnessesOf } from './branches'
import { type Cause, causeIn } from './cause'
import { type Change, type CodeChange, changesBetween, codeChangesBetween } from './changes'
import { projectFolders } from './folders'
import { calculated, fractionsIn } from './fractions'
import { inputsIn } from './input'
import { leadsIn } from './leads'
import { leftoversIn } from './leftovers'
import { type Mismatch, mismatchesIn } from './mismatches'
import { movesBetween } from './moves'
import { type Reading, readCalls, readRun } from './reading'
import { both, type Pair } from './run'

export interface Difference {
  cause: Cause | undefined
  /** Where runs of the same code part, likeliest to be at fault first. */
  branches: Branch[]
  code: CodeChange[]
  first: Pick<Mismatch, 'calls' | 'kind' | 'value'> | undefined
  changes: Change[]
  /** False if so many calls differ in noise alone that not all were compared. */
  isWhole: boolean
  /** The code is the same, and a trace does not say which lines ran. */
  lacksSteps: boolean
  contents: Contents[]
}

/** Where one run called one function and the other another, it has both. */
function firstOf([first, ...rest]: Mismatch[]): Difference['first'] {
  if (first?.kind !== 'call') return first
  const instead = rest.find(
    ({ kind, order, calls }) => kind === 'call' && order[0] === first.order[0] && !calls[0] !== !first.calls[0],
  )
  return { ...first, calls: both((side) => first.calls[side] ?? instead?.calls[side]) }
}

async function readBoth(files: Pair<string>): Promise<Pair<Reading>> {
  const sides: Pair<Reading> = [await readRun(files[0]), await readRun(files[1])]
  const moves = movesBetween(both((side) => sides[side].run))
  if (moves.size > 0) sides[0] = await readRun(files[0], moves)
  return sides
}

export async function diff(files: Pair<string>, sources: Sources): Promise<Difference> {
  const sides = await readBoth(files)
  const runs = both((side) => sides[side].run)
  const [contents, tables] = [both((side) => sides[side].contents), both((side) => sides[side].table)]
  const [changes, code] = [changesBetween(runs, tables), codeChangesBetween(runs)]
  const isSameCode = code.length === 0 && contents.every(({ hasLines }) => hasLines)

  const [leftovers, fractions, leads] = [leftoversIn(runs), fractionsIn(runs), isSameCode ? leadsIn(runs) : []]
  const witnesses = leads.map((lead) => witnessesOf(runs, lead))
  const callAt = await readCalls(files, runs, [...leftovers, ...fractions, ...witnesses])
  const clues = both((side) => ({
    paths: runs[side].paths,
    modules: new Set([...runs[side].functions.keys()].map((id) => id.replace(/#.*/s, ''))),
    traceFolder: dirname(resolve(files[side])),
  }))
  const noise = { projectFolders: projectFolders(...clues), assigned: both((side) => runs[side].assigned) }
  const compared = [...leftovers, ...calculated(runs, fractions, callAt, sources)]
  const compare = (countsLostFieldsOf: (call: Shown) => boolean): Mismatch[] =>
    mismatchesIn(runs, compared, callAt, { ...noise, countsLostFieldsOf })
  let mismatches = compare(() => false)
  // A lost field counts only when no result differs otherwise. Edits drop inner fields all the time, so then only a root's does.
  if (!mismatches.some(({ kind }) => kind === 'ending'))
    mismatches = compare(({ record }) => code.length === 0 || record.parent === null)

  const inputs = isSameCode ? inputsIn(runs, leftovers, callAt, noise) : []
  const edited = new Set(code.map(({ id }) => id))
  const cause = causeIn({ runs, tables, mismatches, changes, edited, inputs, leads })
  const branches = (cause ? witnesses : []).map((each) => branchOf(each, callAt, noise))
  code.sort((a, b) => Number(b.id === cause?.id) - Number(a.id === cause?.id))
  const isWhole = !leftovers.some(({ isCut }) => isCut)
  const lacksSteps = isSameCode && !runs.every(({ coverage }) => coverage.hasSteps)
  return { cause, branches, code, first: firstOf(mismatches), changes, isWhole, lacksSteps, contents }
}
