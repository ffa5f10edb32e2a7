// With the same code in both runs: the functions that did something in one run only, likeliest to be at fault first.

import { endsOf, type FunctionCoverage, MAX_FIELDS } from './coverage'
import { unmatchedBy } from './leftovers'
import { isNoisyName, withoutNoise } from './noise'
import { both, type Pair, type Run, type Side } from './run'

export interface Lead {
  id: string
  /** The call that shows it, and the run that this is in. */
  side: Side
  index: number
  /** What only that run has. */
  jump?: number
  line?: number
  variable?: string
  /** A field that only one run changed, and the call that did. */
  changed?: { side: Side; index: number; field: string }
  /** For a function that the first run never called: the nearest call above it of one that it did. */
  caller?: number
  /** Both runs took each of its ways, though not equally often. */
  isWeak?: boolean
}

/** `weight` is in lines: one that only one run ran counts 1. */
type Weighed = Lead & { weight: number }

const MAX_LEADS = 5
const MAX_DEPTH_OF_NEW_CALLS = 3
const CHANGE_WEIGHT = 6
const THROW_WEIGHT = 12

const onlyIn = <Key>(own: Map<Key, number>, other: Map<Key, number>): [Key, number][] =>
  [...own].filter(([key]) => !other.has(key))

const isSteady = ([field]: [string, number]): boolean =>
  withoutNoise(field) === field && !field.split('.').some(isNoisyName)

/** The more code a function ran, the more room it has for a fault. */
const weightOfSize = ({ lines }: FunctionCoverage): number => Math.sqrt(lines.size || 1)

type Fork = Pick<Lead, 'index' | 'jump' | 'line' | 'variable'>

function newLineIn(own: Map<number, number>, other: Map<number, number>): Fork | undefined {
  const [first] = onlyIn(own, other)
  return first && { line: first[0], index: first[1] }
}

/** A jump that only `own` made, from a line that `other` left by another way. */
function newJumpIn(own: FunctionCoverage, other: FunctionCoverage): Fork | undefined {
  const left = new Set([...other.jumps.keys()].map((jump) => endsOf(jump)[0]))
  const found = onlyIn(own.jumps, other.jumps).find(([jump]) => {
    const [from, to] = endsOf(jump)
    // The other run may have made it in a gap, unless it never ran that line.
    return left.has(from) && (!other.hasGaps || (own.lines.has(to) && !other.lines.has(to)))
  })
  return found && { jump: found[0], index: found[1] }
}

function newAssignmentIn(own: FunctionCoverage, other: FunctionCoverage): Fork | undefined {
  const [first] = other.hasGaps ? [] : onlyIn(own.assignments, other.assignments)
  if (!first) return undefined
  const [line, variable] = first[0].split(/ (.*)/s)
  return other.lines.has(Number(line)) ? { line: Number(line), variable, index: first[1] } : undefined
}

function forkIn(own: FunctionCoverage, other: FunctionCoverage): Fork | undefined {
  if (!own.hasSteps || !other.hasSteps) return newLineIn(own.returns, other.returns)
  return newJumpIn(own, other) ?? newLineIn(own.lines, other.lines) ?? newAssignmentIn(own, other)
}

/** A field that the function itself changed in one run only. */
function newChangeIn(fns: Pair<FunctionCoverage>): Lead['changed'] {
  for (const side of [1, 0] as const) {
    const other = fns[side ? 0 : 1].ownChanges
    const [found] = other.size < MAX_FIELDS ? onlyIn(fns[side].ownChanges, other).filter(isSteady) : []
    if (found) return { side, field: found[0], index: found[1] }
  }
  return undefined
}

function inBoth(runs: Pair<Run>, id: string, fns: Pair<FunctionCoverage>, threw: boolean): Weighed | undefined {
  const [was, is] = fns
  const isComparable = was.text === is.text && !runs.some(({ folded }) => folded.has(id))
  if (!isComparable) return undefined
  const forks = both((side) => forkIn(fns[side], fns[side ? 0 : 1]))
  const changed = newChangeIn(fns)
  const hasSteps = was.hasSteps && is.hasSteps
  // That a call which threw did not run its other lines says nothing.
  const missed = threw ? [] : onlyIn(was.lines, is.lines)
  const lineCount = hasSteps ? onlyIn(is.lines, was.lines).length + missed.length : 0
  const weight = weightOfSize(is) + lineCount + (changed ? CHANGE_WEIGHT : 0)
  for (const side of [1, 0] as const) if (forks[side]) return { id, side, changed, weight: weight + 1, ...forks[side] }
  if (changed) return { id, side: changed.side, index: changed.index, changed, weight }
  if (was.hasSteps !== is.hasSteps) return undefined
  if (threw) return { id, side: 1, index: runs[1].functions.get(id)?.failure as number, weight }
  const odd = unmatchedBy(runs, id, 'courses')
  const index = odd[1][0]
  return index === undefined || odd[0].length === 0
    ? undefined
    : { id, side: 1, index, isWeak: true, weight: weight / 2 }
}

/** What lies deep beneath a new call mostly just does as it is asked. */
function inSecondOnly([before, run]: Pair<Run>, id: string, fn: FunctionCoverage): Weighed | undefined {
  const [[field, changer] = []] = [...fn.changes].filter(isSteady)
  const index = changer ?? (run.functions.get(id)?.indexes[0] as number)
  let caller = run.parentOf(index)
  let depth = 1
  for (; caller !== undefined && !before.functions.has(run.idAt(caller)); caller = run.parentOf(caller))
    if (++depth > MAX_DEPTH_OF_NEW_CALLS) return undefined
  if (caller === undefined) return undefined
  const weight = (weightOfSize(fn) + fn.lines.size / 2 + (field ? CHANGE_WEIGHT : 0)) / depth
  return { id, side: 1, index, changed: field ? { side: 1, index, field } : undefined, caller, weight }
}

/** The call in which an error began that only the second run has, and then the callers that it came out of. */
function throwersIn([was, is]: Pair<Run>): number[] {
  const failures = [...is.functions.values()].flatMap(({ id, failure }) =>
    failure === undefined || is.isPending(failure) || was.functions.get(id)?.failure !== undefined ? [] : failure,
  )
  if (failures.length === 0) return []
  const way = is.wayTo(failures.reduce((a, b) => Math.min(a, b)))
  return way.filter((index) => failures.includes(index)).reverse()
}

export function leadsIn(runs: Pair<Run>): Lead[] {
  if (runs.some(({ coverage }) => coverage.isFull)) return []
  // Traces of earlier releases have no lines, and every call would seem to go another way.
  if (runs[0].coverage.hasLines !== runs[1].coverage.hasLines) return []
  const throwers = throwersIn(runs).map(runs[1].idAt)
  const leads = [...runs[1].coverage.functions].flatMap(([id, fn]) => {
    const earlier = runs[0].coverage.functions.get(id)
    return (earlier ? inBoth(runs, id, [earlier, fn], throwers.includes(id)) : inSecondOnly(runs, id, fn)) ?? []
  })
  // Once the runs have parted, much else differs in consequence. So a lead counts for less the later it comes, and the
  // further it is from where an error began.
  const scoreOf = ({ id, weight }: Weighed, nth: number): number =>
    throwers.includes(id) ? (weight + THROW_WEIGHT) / (throwers.indexOf(id) + 1) : weight / Math.sqrt(nth + 1)
  return leads
    .map((lead) => ({ lead, rank: runs[lead.side].rankOf(runs[lead.side].startOf(lead.index)) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ lead }, nth) => ({ lead, score: scoreOf(lead, nth) }))
    .sort((a, b) => b.score - a.score)
    .slice(0, MAX_LEADS)
    .map(({ lead }) => lead)
}
