// Turns a lead into what a reader needs: a call of each run, the last line that both ran, and what differed there.

import type { Change } from '../../runtime/details'
import type { Snapshot } from '../../values/data'
import type { Shown } from '../shown'
import { endsOf, fieldOf, jumpsIn, relativeLine } from './coverage'
import type { Lead } from './leads'
import { unmatchedBy } from './leftovers'
import { isNoisyName } from './noise'
import type { CallAt } from './reading'
import { both, type Pair, type Run } from './run'
import { differenceEitherWay, type Noise, type ValueDifference } from './values'

/** Where a call went from the last line that both ran. */
export type Way =
  | { to: 'line' | 'return'; line: number }
  | { to: 'set' | 'keep'; variable: string }
  | { to: 'call' | 'end' | 'throw' | 'unknown' }

export interface Branch {
  id: string
  /** For a function that only the second run called, these are its callers. */
  calls: Pair<Shown>
  /** That function's call. */
  callee?: Shown
  /** In the second run's source. Without steps, it is the function's first line. */
  line: number | undefined
  ways: Pair<Way>
  /** Each path starts with the name of a variable. The latest to be set comes first. */
  variables: ValueDifference[]
  /** A change that only one run made. */
  change?: Change & { run: 'before' | 'after'; call: number }
}

/** The calls that a lead needs read, by index. */
export interface Witnesses {
  lead: Lead
  /** The call that forks, in the lead's own run. */
  index: number
  /** The calls of the other run to compare it with, likeliest first. */
  counterparts: number[]
  indexes: Pair<number[]>
}

export function witnessesOf(runs: Pair<Run>, lead: Lead): Witnesses {
  const { side, jump, caller } = lead
  const index = caller ?? lead.index
  const id = runs[side].idAt(index)
  const otherSide = side ? 0 : 1
  const other = runs[otherSide]
  const calls = other.functions.get(id)?.indexes as Int32Array
  const nth = runs[side].functions.get(id)?.indexes.indexOf(index) as number
  const inStep = calls[Math.min(nth, calls.length - 1)] as number
  const odd = unmatchedBy(runs, id, 'courses')[otherSide]
  const jumps = [...(other.coverage.functions.get(id)?.jumps ?? [])]
  const atFork = jumps.find(([each]) => jump !== undefined && endsOf(each)[0] === endsOf(jump)[0])?.[1]
  const counterparts = [odd.includes(inStep) ? inStep : odd[0], inStep, atFork].filter((each) => each !== undefined)
  const indexes = both((each) => (each === side ? [index, lead.index] : [...counterparts]))
  if (lead.changed) indexes[lead.changed.side].push(lead.changed.index)
  return { lead, index, counterparts, indexes }
}

/** How many steps each call had taken when they parted. */
function stepCountsAt({ side, jump }: Lead, calls: Pair<Shown>): Pair<number> | undefined {
  const jumps = both((each) => [...jumpsIn(calls[each])])
  const counts = (nths: Pair<number>): Pair<number> | undefined => {
    const [before, after] = both((each) => jumps[each][nths[each]]?.stepCount)
    return before === undefined || after === undefined ? undefined : [before, after]
  }
  if (jump === undefined) {
    const nth = jumps[0].findIndex((each, at) => each.jump !== jumps[1][at]?.jump)
    const [from, otherFrom] = both((each) => endsOf(jumps[each][nth]?.jump ?? -1)[0])
    return from === otherFrom ? counts([nth, nth]) : undefined
  }
  // In a loop, the same round of the other call is the one to compare with.
  const visits = both((each) => jumps[each].flatMap((one, at) => (endsOf(one.jump)[0] === endsOf(jump)[0] ? at : [])))
  const round = visits[side].findIndex((at) => jumps[side][at]?.jump === jump)
  return counts(both((each) => visits[each][Math.min(round, visits[each].length - 1)] ?? -1))
}

function variablesOf(
  { record: { args = [], steps = [] }, parameters = [] }: Shown,
  stepCount: number,
): Map<string, Snapshot> {
  const variables = new Map(args.map((value, index) => [parameters[index] ?? `arguments[${index}]`, value]))
  for (const { set = {}, skipped } of steps.slice(0, stepCount)) {
    // The steps that are missing may have set any of them.
    if (skipped) variables.clear()
    for (const [name, value] of Object.entries(set)) {
      variables.delete(name)
      variables.set(name, value)
    }
  }
  return variables
}

function variablesThatDiffer(calls: Pair<Shown>, stepCounts: Pair<number>, noise: Noise): ValueDifference[] {
  const [was, is] = both((side) => variablesOf(calls[side], stepCounts[side]))
  const times = both((side) => calls[side].record.start)
  return [...is].reverse().flatMap(([name, value]) => {
    const found = was.has(name) && !isNoisyName(name) && differenceEitherWay(was.get(name), value, { ...noise, times })
    return found ? { ...found, path: [name, ...found.path] } : []
  })
}

function endOf({ record: { outcome, returnLine } }: Shown): Way {
  if (outcome !== 'return') return { to: outcome === 'throw' ? 'throw' : 'unknown' }
  return returnLine ? { to: 'return', line: returnLine } : { to: 'end' }
}

function wayOf(call: Shown, stepCount: number): Way {
  const next = call.record.steps?.[stepCount]
  return next ? { to: 'line', line: next.line } : endOf(call)
}

type Fork = Pick<Branch, 'line' | 'ways'> & { stepCounts?: Pair<number> }

/** The steps do not show the fork: it is within one line, in the gap of a long call, or there are none. */
function forkWithoutSteps(lead: Lead, calls: Pair<Shown>): Fork {
  const [own, other] = lead.side ? [calls[1], calls[0]] : calls
  const { steps } = calls[1].record
  if (lead.caller !== undefined)
    return { line: steps?.length === 1 ? steps[0]?.line : calls[1].line, ways: [{ to: 'unknown' }, { to: 'call' }] }
  if (lead.line === undefined || !own.record.steps || !other.record.steps)
    return { line: calls[1].record.at ?? calls[1].line, ways: both((side) => endOf(calls[side])) }
  const linesOf = (call: Shown): number[] =>
    Object.keys(call.record.ran ?? {}).map((line) => relativeLine(call, Number(line)))
  const shared = linesOf(own).findLast((line) => line < (lead.line as number) && linesOf(other).includes(line)) ?? 1
  const way: Way = { to: 'line', line: lead.line + (own.line ?? 1) - 1 }
  return {
    line: shared + (calls[1].line ?? 1) - 1,
    ways: both((side) => (side === lead.side ? way : { to: 'unknown' })),
  }
}

/** One run set a variable on a line on which the other did not. */
function forkWithinLine({ side, line, variable }: Lead, calls: Pair<Shown>): Fork | undefined {
  if (variable === undefined) return undefined
  const stepCounts = both((each) =>
    (calls[each].record.steps ?? []).findIndex(
      (step) => relativeLine(calls[each], step.line) === line && (each !== side || variable in (step.set ?? {})),
    ),
  )
  if (stepCounts.includes(-1)) return undefined
  const ways = both((each): Way => ({ to: each === side ? 'set' : 'keep', variable }))
  return { line: calls[1].record.steps?.[stepCounts[1]]?.line, ways, stepCounts }
}

function forkBetweenLines(lead: Lead, calls: Pair<Shown>): Fork | undefined {
  const stepCounts = stepCountsAt(lead, calls)
  if (!stepCounts) return undefined
  const line = calls[1].record.steps?.[stepCounts[1] - 1]?.line ?? calls[1].line
  return { line, ways: both((side) => wayOf(calls[side], stepCounts[side])), stepCounts }
}

export function branchOf({ lead, index, counterparts }: Witnesses, callAt: CallAt, noise: Noise): Branch {
  const { id, side, caller, changed } = lead
  const pairs = counterparts.map((other) => both((each) => callAt(each, each === side ? index : other) as Shown))
  const forkIn = (pair: Pair<Shown>): Fork | undefined => forkWithinLine(lead, pair) ?? forkBetweenLines(lead, pair)
  const calls = pairs.find(forkIn) ?? (pairs[0] as Pair<Shown>)
  const { line, ways, stepCounts = [0, 0] } = forkIn(calls) ?? forkWithoutSteps(lead, calls)
  const changer = changed && callAt(changed.side, changed.index)?.record
  const change = changer?.changed?.find((each) => fieldOf(each) === changed?.field)
  return {
    id,
    calls,
    callee: caller === undefined ? undefined : callAt(1, lead.index),
    line,
    ways,
    variables: variablesThatDiffer(calls, stepCounts, noise),
    change: changed && changer && change && { ...change, run: changed.side ? 'after' : 'before', call: changer.id },
  }
}
