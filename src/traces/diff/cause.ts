// The function most likely at fault. Each kind of evidence gives its suspects, best first.

import type { StatisticsTable } from '../../runtime/statistics/statistics'
import type { Change } from './changes'
import { makerOf, writerOf } from './input'
import type { Lead } from './leads'
import type { Mismatch } from './mismatches'
import { type Pair, type Run, SIDES, type Side } from './run'

export interface Evidence {
  runs: Pair<Run>
  tables: Pair<StatisticsTable>
  mismatches: Mismatch[]
  changes: Change[]
  /** The functions whose code changed. */
  edited: Set<string>
  /** Both are empty if code changed. */
  inputs: Mismatch[]
  leads: Lead[]
}

interface Suspect {
  reason:
    | 'failed'
    | 'ending'
    | 'arguments'
    | 'call'
    | 'input'
    | 'slower'
    | 'count'
    | 'code'
    | 'branch'
    | 'changed'
    | 'result'
  /** One call of it, and the run that this is in. */
  side: Side
  index: number
  mismatch?: Mismatch
}

export interface Cause extends Pick<Suspect, 'reason' | 'mismatch'> {
  id: string
  /** The ids from the root down to it. */
  path: string[]
}

// A busy machine slows a run too, so with no edit to blame a slowdown must be larger.
const SLOWDOWN = { ratio: 3, ms: 200, shareOfRun: 0.5 }
const SLOWDOWN_BY_EDIT = { ratio: 1.5, ms: 100, shareOfRun: 0.2 }
const MANY_CALLS = 10

/** A call answers for its own ending. Its caller answers for its arguments, and for whether it was made. */
function blame({ runs }: Evidence, mismatch: Mismatch): Suspect {
  const side = mismatch.calls[1] ? 1 : 0
  const index = mismatch.calls[side]?.index as number
  if (mismatch.kind === 'ending') return { reason: 'ending', side, index, mismatch }
  const caller = runs[side].parentOf(index)
  return { reason: caller === undefined ? 'input' : mismatch.kind, side, index: caller ?? index, mismatch }
}

/** Those that threw or never finished in the second run only, from where that began outwards. */
function failed({ runs: [was, is], mismatches }: Evidence): Suspect[] {
  const failures = [...is.functions.values()].flatMap(({ id, failure }) => {
    if (failure === undefined) return []
    const earlier = was.functions.get(id)?.failure
    return earlier === undefined || was.isPending(earlier) !== is.isPending(failure) ? failure : []
  })
  const [unfinished, thrown] = [failures.filter(is.isPending), failures.filter((index) => !is.isPending(index))]
  const byCall = new Map(mismatches.map((mismatch) => [mismatch.calls[1]?.index, mismatch]))
  return [...thrown.sort((a, b) => a - b), ...unfinished.sort((a, b) => is.startOf(b) - is.startOf(a))].map(
    (index) => ({ reason: 'failed', side: 1, index, mismatch: byCall.get(index) }),
  )
}

/** The function that gained most time and then its callers, if the run as a whole became much slower. */
function slower({ runs, edited, tables: [was, is] }: Evidence): Suspect[] {
  const timeOf = (table: StatisticsTable, id: string): number => table.get(id)?.selfMs ?? 0
  const gainOf = (id: string): number => timeOf(is, id) - timeOf(was, id)
  const [id] = [...runs[1].functions.keys()].sort((a, b) => gainOf(b) - gainOf(a))
  if (id === undefined) return []
  const runMs = [...was.values()].reduce((sum, { selfMs }) => sum + selfMs, 0)
  const { ms, shareOfRun, ratio } = edited.size > 0 ? SLOWDOWN_BY_EDIT : SLOWDOWN
  const least = Math.max(ms, shareOfRun * runMs, (ratio - 1) * timeOf(was, id))
  // One pause among many calls is no slowdown.
  const { calls = 0, maxMs = 0 } = is.get(id) ?? {}
  if (gainOf(id) - (calls >= MANY_CALLS ? maxMs : 0) < least) return []
  const { functions, durations } = runs[1]
  const longest = functions
    .get(id)
    ?.indexes.reduce((a, b) => ((durations[b] as number) > (durations[a] as number) ? b : a))
  return runs[1]
    .wayTo(longest as number)
    .reverse()
    .map((index) => ({ reason: 'slower', side: 1, index }))
}

/** The callers of folded functions whose whole counts differ. */
function counted({ runs, changes }: Evidence): Suspect[] {
  return changes.flatMap(({ change, id, before, after }): Suspect[] => {
    const side = after > before ? 1 : 0
    const last = runs[side].functions.get(id)?.indexes.at(-1)
    if (change !== 'calls' || last === undefined || !runs[side].folded.has(id)) return []
    return [{ reason: 'count', side, index: runs[side].parentOf(last) ?? last }]
  })
}

/** Edited functions by how lately they ran before the runs parted. One may have changed an object that it was given. */
function editedBefore({ runs, edited }: Evidence, parting: Suspect | undefined): Suspect[] {
  const { side = 1, mismatch } = parting ?? {}
  const run = runs[side]
  const shown = mismatch?.calls[side]?.index
  const limit = shown === undefined ? Infinity : (mismatch?.kind === 'ending' ? run.endOf : run.startOf)(shown)
  return [...edited]
    .flatMap((id) => run.functions.get(id)?.indexes.findLast((index) => run.startOf(index) <= limit) ?? [])
    .sort((a, b) => Math.min(limit, run.endOf(b)) - Math.min(limit, run.endOf(a)) || run.startOf(b) - run.startOf(a))
    .map((index) => ({ reason: 'code', side, index, mismatch }))
}

/** A difference ahead of the input is the deeper cause, unless its root has ended by then as it did in the other run. */
function comesAhead({ runs, mismatches }: Evidence, { side, index, mismatch }: Suspect, input: Mismatch): boolean {
  if (!mismatch || mismatch.order[0] >= input.order[0]) return false
  const run = runs[side]
  const root = run.wayTo(index)[0] as number
  const isRunning = run.endOf(root) > run.startOf(input.calls[side]?.index as number)
  return isRunning || mismatches.some(({ calls }) => calls[side]?.index === root)
}

/** That the input differs is no news to whoever changed it. The fault lies in what was done with it. */
function pastInput(evidence: Evidence, first: Suspect | undefined): Suspect | undefined {
  const { runs, inputs, leads, mismatches } = evidence
  const [input] = inputs
  const branchOf = (lead?: Lead): Suspect | undefined =>
    lead && { reason: 'branch', side: lead.side, index: lead.index }
  if (!input) return first ?? branchOf(leads.find(({ isWeak }) => !isWeak))
  if (first ? comesAhead(evidence, first, input) : leads.length === 0) return first
  const writer = writerOf(runs, input)
  if (writer !== undefined) return { reason: 'changed', side: 1, index: writer, mismatch: input }
  if (leads.length > 0) return branchOf(leads[0])
  const maker = makerOf(runs, inputs.at(-1) as Mismatch)
  if (maker === undefined) return blame(evidence, input)
  return {
    reason: 'result',
    side: 1,
    index: maker,
    mismatch: mismatches.find(({ calls }) => calls[1]?.index === maker),
  }
}

export function causeIn(evidence: Evidence): Cause | undefined {
  const { runs, edited, mismatches } = evidence
  const idOf = ({ side, index }: Suspect): string => runs[side].idAt(index)
  const blamed = mismatches.map((mismatch) => blame(evidence, mismatch))
  const because = (reason: Suspect['reason']): Suspect[] => blamed.filter((suspect) => suspect.reason === reason)
  const [slow, counts] = [slower(evidence), counted(evidence)]
  // An edit that only moves code into a new function makes a call that the other run lacks.
  const isInBoth = ({ mismatch }: Suspect): boolean =>
    SIDES.every((side) => runs[side].functions.has(mismatch?.id ?? ''))
  const differing = [because('ending'), because('arguments'), because('call').filter(isInBoth), because('call')]
    .flat()
    .filter((each) => edited.has(idOf(each)))
  // Most edits change some value on the way, and do no harm. Those beneath a root that ended otherwise come first.
  const wrongEndings = new Set(
    mismatches
      .filter(({ kind }) => kind === 'ending')
      .flatMap(({ calls }) => SIDES.map((side) => `${side} ${calls[side]?.index}`)),
  )
  const harmful = differing.find(({ side, index }) => wrongEndings.has(`${side} ${runs[side].wayTo(index)[0]}`))
  const byStrength = [failed(evidence), harmful ?? [], slow, differing, counts]
  const suspect =
    byStrength.flat().find((each) => edited.has(idOf(each))) ??
    editedBefore(evidence, blamed[0])[0] ??
    pastInput(evidence, blamed[0] ?? counts[0] ?? slow[0])
  if (!suspect) return undefined
  const { reason, side, index, mismatch } = suspect
  return { id: idOf(suspect), reason, mismatch, path: runs[side].wayTo(index).map(runs[side].idAt) }
}
