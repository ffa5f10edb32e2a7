// The steps of a call that looped, in order, since its source cannot show which came first.
import type { LineStep } from '../../runtime/details'
import { entriesOf } from '../../traces/show/line-facts'
import { counted } from '../../values/counted'
import type { Snapshot } from '../../values/data'
import { valueAt } from '../../values/reflection'
import { show } from '../../values/show'
import type { Page } from './page'
import { widthOf } from './wrapping'

/** A run of more rounds than this that are all alike keeps only its ends. */
const MAX_LIKE_ROUNDS = 24
const KEPT_AT_EACH_END = 6

type Round = LineStep[]

/** A statement of several lines is come back to for its value, so a step repeats only if it also sets, or also does not. */
const keyOf = ({ line, set }: LineStep): string => `${line} ${Boolean(set)}`

/** What comes before the loops is in the source already. The last round may leave them by lines that ran only once. */
function fromFirstLoop(steps: LineStep[]): LineStep[] {
  const keys = steps.map(keyOf)
  const repeats = (step: LineStep): boolean =>
    Boolean(step.skipped) || keys.indexOf(keyOf(step)) !== keys.lastIndexOf(keyOf(step))
  const first = steps.findIndex(repeats)
  return first === -1 ? [] : steps.slice(first)
}

/** A round begins at the gap, and at each line to which the code jumps back more often than not. */
function roundsOf(steps: LineStep[]): Round[] {
  const isBack = steps.map(({ line }, index) => line <= (steps[index - 1]?.line ?? 0))
  // Within a statement of several lines, the code goes back to a line that it came to just before.
  const isHead = (line: number): boolean => {
    const visits = steps.flatMap((step, index) => (step.line === line ? Number(isBack[index]) : []))
    return 2 * visits.filter(Boolean).length > visits.length
  }
  const heads = new Set([steps[0]?.line, ...[...new Set(steps.map(({ line }) => line))].filter(isHead)])
  const rounds: Round[] = []
  for (const step of steps) {
    if (step.skipped || heads.has(step.line)) rounds.push([step])
    else rounds.at(-1)?.push(step)
  }
  return rounds
}

/** `NaN` and `undefined` have a `$type`, so a round in which one appears differs from the others. */
const kindOf = (value: Snapshot): string => (value === null ? 'null' : `${typeof value} ${valueAt(value, ['$type'])}`)

const shapeOf = (round: Round): string =>
  JSON.stringify(
    round.map(({ line, set, skipped }) => [line, skipped, entriesOf(set).map(([, value]) => kindOf(value))]),
  )

function runsOf(rounds: Round[]): Round[][] {
  const runs: Round[][] = []
  for (const round of rounds) {
    const run = runs.at(-1)
    if (run && shapeOf(run[0] as Round) === shapeOf(round)) run.push(round)
    else runs.push([round])
  }
  return runs
}

function stepText({ line, set }: LineStep): string {
  const values = entriesOf(set).map(([name, value]) => `${name} = ${show(value)}`)
  return values.length > 0 ? `${line}: ${values.join(', ')}` : `${line}`
}

function addRound(page: Page, round: Round): void {
  const skipped = Number(round[0]?.skipped)
  if (skipped) page.row(`⋮ ${counted(skipped, 'step')} not recorded`, { style: 'dim' })
  const rows: string[] = []
  for (const text of round.map(stepText)) {
    const joined = `${rows.at(-1)} › ${text}`
    if (rows.length > 0 && widthOf(joined) <= page.room('    ')) rows[rows.length - 1] = joined
    else rows.push(rows.length > 0 ? `› ${text}` : text)
  }
  for (const [index, row] of rows.entries()) page.row(row, { gutter: index === 0 ? '  ' : '    ' })
}

export function addRounds(page: Page, steps: LineStep[]): void {
  const runs = runsOf(roundsOf(fromFirstLoop(steps)))
  if (runs.length > 0) page.heading('Loops, in order  (a row for each round, by line)')
  for (const run of runs) {
    const folded = run.length > MAX_LIKE_ROUNDS ? run.length - 2 * KEPT_AT_EACH_END : 0
    for (const round of run.slice(0, KEPT_AT_EACH_END)) addRound(page, round)
    if (folded > 0) page.row(`⋮ ${folded} more rounds with these lines and types (--json has them)`, { style: 'dim' })
    for (const round of run.slice(KEPT_AT_EACH_END + folded)) addRound(page, round)
  }
}
