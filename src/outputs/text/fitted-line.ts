// Fits a call's line to one row of a terminal. The name gets its room first, then the outcome, and then the rest by turns.

import { printable } from '../../platform/printable'
import type { CallRecord } from '../../runtime/record'
import { ownChanges } from '../../traces/own-changes'
import { placeText } from '../../traces/shown'
import { duration } from '../../values/duration'
import { errorText } from '../../values/errors'
import { argumentsOf, changesNote, margin, otherNotes, valueText } from './call-text'
import { cutEnd, cutStart, share, widthOf } from './columns'
import { type Layout, type Line, marksText, timeOf } from './line'
import { type Paint, plain, type Style } from './style'

/** In a narrower terminal, the time of day gives way. */
const COLUMNS_FOR_CLOCK = 100
/** The part of a row that the tree's own lines may take. */
const BRANCH_SHARE = 0.25
const MIN_OUTCOME = 10
const MIN_ARGUMENT = 6
const ARGUMENT_WITH_LABEL = 20

type Part = 'outcome' | 'args' | 'changes' | 'place' | 'notes'

/** In turn, each part grows to so many columns. One that would get under `least` is left out. */
const TURNS: { part: Part; upTo: number; least?: number }[] = [
  { part: 'outcome', upTo: 20 },
  { part: 'args', upTo: 12 },
  { part: 'changes', upTo: 44, least: 24 },
  { part: 'outcome', upTo: 32 },
  { part: 'args', upTo: 28 },
  { part: 'place', upTo: Infinity, least: Infinity },
  { part: 'notes', upTo: 40, least: 20 },
]
const GROWING: Part[] = ['outcome', 'args', 'changes', 'notes']

function allot(wanted: Record<Part, number>, columns: number): Record<Part, number> {
  const given = { outcome: 0, args: 0, changes: 0, place: 0, notes: 0 }
  let left = Math.max(0, columns)
  for (const { part, upTo, least = 0 } of TURNS) {
    const width = Math.min(wanted[part], upTo, given[part] + left)
    if (width < Math.min(least, wanted[part])) continue
    left -= width - given[part]
    given[part] = width
  }
  const more = share(
    GROWING.map((part) => given[part] && wanted[part] - given[part]),
    left,
  )
  for (const [index, part] of GROWING.entries()) given[part] += more[index] as number
  return given
}

type Argument = [label: string, value: string]

const joined = (args: Argument[]): string => args.map((each) => each.join('')).join(', ')

/** Each argument gets a share, so that a large one does not hide the next. Labels go before values do. */
function argumentsWithin(args: Argument[], columns: number, paint: Paint): string {
  const hasLabels = widthOf(joined(args)) <= columns || columns >= ARGUMENT_WITH_LABEL * args.length
  const labels = args.map(([label]) => (hasLabels ? label : ''))
  const values = args.map(([, value]) => value)
  const widths = values.map(widthOf)
  const shares = share(widths, columns - widthOf(labels.join(', ')))
  if (shares.some((width, index) => width < Math.min(MIN_ARGUMENT, widths[index] as number)))
    return cutEnd(values.join(', '), columns)
  return values
    .map((value, index) => paint('dim', labels[index] as string) + cutEnd(value, shares[index] as number))
    .join(', ')
}

function outcomeOf({ shown: { record }, half }: Line): [Style, string] {
  const { outcome, result, error } = record
  if (half === 'start') return ['dim', '']
  if (outcome === 'pending') return ['yellow', ' … pending after']
  if (outcome === 'throw') return ['red', printable(` ✗ ${error ? errorText(error) : ''}`)]
  const text = valueText(result)
  return ['green', text === 'undefined' ? '' : ` → ${text}`]
}

function placeOf({ shown: { record, line }, half }: Line): string {
  if (half === 'end') return record.at ? `  at line ${record.at}` : ''
  return printable(`  ${placeText(record.module.replace(/.*\//, ''), record.at ?? line)}`)
}

const bracketed = (text: string): string => text && printable(`  [${text}]`)
const closedWithin = (text: string, columns: number): string =>
  columns === 0 ? '' : widthOf(text) <= columns ? text : `${cutEnd(text.slice(0, -1), columns - 1)}]`

/** With little room, the field and its new value say the most. */
function changesWithin(record: CallRecord, columns: number): string {
  const whole = bracketed(changesNote(record))
  const [first, ...others] = ownChanges(record)
  if (!first || columns === 0 || widthOf(whole) <= columns) return columns === 0 ? '' : whole
  const more = others.length > 0 ? `, +${others.length}` : ''
  const room = columns - widthOf(`  [${more}]`)
  const [path, before, after] = [printable(first.path), valueText(first.before), valueText(first.after)]
  const both = `${path}: ${before} → ${after}`
  if (widthOf(both) <= room) return `  [${both}${more}]`
  const field = cutStart(path, room - ' → '.length - Math.min(MIN_ARGUMENT, widthOf(after)))
  return `  [${cutEnd(`${field} → ${after}`, room)}${more}]`
}

function callWithin(line: Line, columns: number, paint: Paint): string {
  const { shown, half, marks: allMarks = [] } = line
  const { record } = shown
  const [style, outcome] = outcomeOf(line)
  const args = argumentsOf(shown)?.map(([label, value]): Argument => [label, valueText(value)])
  const hasArguments = half !== 'end' && args?.length !== 0
  const wholeName = printable(record.name)

  // What must stay is the name, `(…)`, and the start of the outcome.
  const least = (half === 'end' ? 0 : 2 + Number(hasArguments)) + Math.min(MIN_OUTCOME, widthOf(outcome))
  const name = cutStart(wholeName, Math.max(1, columns - least))
  let spare = columns - least - widthOf(name)
  function isAffordable(text: string): boolean {
    if (widthOf(text) > spare) return false
    spare -= widthOf(text)
    return true
  }
  const marks = allMarks.filter((mark) => isAffordable(marksText([mark], plain)))
  const wholeTime = `${record.outcome === 'pending' ? ' ' : '  '}${duration(record.ms)}`
  const time = half !== 'start' && isAffordable(wholeTime) ? wholeTime : ''

  const place = placeOf(line)
  const changes = half === 'start' ? '' : bracketed(changesNote(record))
  const notes = half === 'start' ? '' : bracketed(otherNotes(record).join('; '))
  const given = allot(
    {
      outcome: widthOf(outcome),
      // Their first column is set aside already.
      args: hasArguments && args ? Math.max(0, widthOf(joined(args)) - 1) : 0,
      changes: widthOf(changes),
      place: widthOf(place),
      notes: widthOf(notes),
    },
    spare + Math.min(MIN_OUTCOME, widthOf(outcome)),
  )
  const head =
    half === 'end' ? name : `${paint('bold', name)}(${args ? argumentsWithin(args, given.args + 1, paint) : '…'})`
  return (
    head +
    paint(style, cutEnd(outcome, given.outcome)) +
    paint(record.ms >= 100 ? 'yellow' : 'dim', time) +
    paint('dim', (given.place ? place : '') + changesWithin(record, given.changes) + closedWithin(notes, given.notes)) +
    marksText(marks, paint)
  )
}

/** Past its share of the row, the depth is given as a number. */
function branchWithin({ branch = '', depth }: Line, columns: number): string {
  if (branch.length <= columns) return branch
  const end = `[${depth}] ${branch.slice(-2)}`
  return branch.slice(0, 2 * Math.max(0, Math.floor((columns - end.length) / 2))) + end
}

export function fittedTo(columns: number, paint: Paint): Layout {
  const branchColumns = 2 * Math.floor((columns * BRANCH_SHARE) / 2)
  return (line) => {
    const { shown, source = '', remark } = line
    const { id } = shown.record
    const marginIn = (paint: Paint): string =>
      columns < COLUMNS_FOR_CLOCK
        ? `${source}${paint('cyan', `#${id}`.padStart(5))} `
        : margin(timeOf(line), id, paint, source)
    const branch = branchWithin(line, branchColumns)
    const room = columns - widthOf(marginIn(plain)) - branch.length
    const text = remark ? paint('dim', cutEnd(remark, room)) : callWithin(line, room, paint)
    return `${marginIn(paint)}${paint('dim', branch)}${text}\n`
  }
}
