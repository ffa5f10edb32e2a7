// The steps of a call that looped, in order, since its source cannot show which came first.
import type { LineStep } from '../../runtime/details'
import { entriesOf } from '../../traces/show/line-facts'
import { counted } from '../../values/counted'
import { show } from '../../values/show'
import type { Page } from './page'
import { widthOf } from './wrapping'

/** A round ends where the code jumps back, or at the gap. */
function roundsOf(steps: LineStep[]): LineStep[][] {
  const rounds: LineStep[][] = []
  for (const [index, step] of steps.entries()) {
    const previous = steps[index - 1]?.line ?? Infinity
    if (step.line <= previous || step.skipped) rounds.push([step])
    else rounds.at(-1)?.push(step)
  }
  return rounds
}

function stepText({ line, set }: LineStep): string {
  const values = entriesOf(set).map(([name, value]) => `${name} = ${show(value)}`)
  return values.length > 0 ? `${line}: ${values.join(', ')}` : `${line}`
}

function addRound(page: Page, round: LineStep[], times: number): void {
  const rows: string[] = []
  for (const text of round.map(stepText)) {
    const row = rows.at(-1)
    if (row !== undefined && widthOf(`${row} › ${text}`) <= page.room('    '))
      rows[rows.length - 1] = `${row} › ${text}`
    else rows.push(row === undefined ? text : `› ${text}`)
  }
  if (times > 1) rows.push(`${rows.pop()}  (${times} times)`)
  for (const [index, row] of rows.entries()) page.row(row, { gutter: index === 0 ? '  ' : '    ' })
}

export function addRounds(page: Page, steps: LineStep[]): void {
  const hasLooped = new Set(steps.map(({ line }) => line)).size < steps.length
  // A statement of several lines is come back to, once, for its value.
  const isOnce = (step: LineStep): boolean =>
    steps.filter(({ line, set }) => line === step.line && !set === !step.set).length === 1
  const gap = steps.find(({ skipped }) => skipped)
  if (!hasLooped || (!gap && steps.every(isOnce))) return
  // What comes before and after the loops is in the source already.
  const [from, to] = [
    steps.findIndex((step) => !isOnce(step) || step === gap),
    steps.findLastIndex((step) => !isOnce(step) || step === gap),
  ]
  const rounds = roundsOf(steps.slice(from, to + 1))
  const texts = rounds.map((round) => JSON.stringify(round))
  page.heading('Loops, in order  (a row for each round, by line)')
  let times = 1
  for (const [index, round] of rounds.entries()) {
    if (texts[index] === texts[index + 1]) {
      times++
      continue
    }
    const skipped = Number(round[0]?.skipped)
    if (skipped) page.row(`⋮ ${counted(skipped, 'step')} not recorded`, { style: 'dim' })
    addRound(page, round, times)
    times = 1
  }
}
