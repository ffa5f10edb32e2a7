// The parts of a call's line, shared by the tree output, `logTo` and the command line.

import { printable } from '../../platform/printable'
import type { Change } from '../../runtime/details'
import type { CallRecord } from '../../runtime/record'
import { ownChanges } from '../../traces/own-changes'
import { placeText, type Shown } from '../../traces/shown'
import { counted } from '../../values/counted'
import type { Snapshot } from '../../values/data'
import { duration } from '../../values/duration'
import { errorText } from '../../values/errors'
import { shortened } from '../../values/shortened'
import { show } from '../../values/show'
import { type Paint, timeOfDay } from './style'

// A record may hold far more than a line can. Strings are left to `capture.maxString`.
const MAX_STRUCTURE_WIDTH = 160
const MAX_WAITS = 3
const MAX_CHANGES = 2
const MAX_CHANGED_WIDTH = 40

export function valueText(value: Snapshot | undefined): string {
  const text = show(value)
  return printable(typeof value === 'string' ? text : shortened(text, MAX_STRUCTURE_WIDTH))
}

/** `name=`, unless the parameter is a pattern or takes the rest. */
export const labelOf = (parameter = ''): string => (/^[\p{ID_Continue}$]+$/u.test(parameter) ? `${parameter}=` : '')

/** Each argument with its label. For a call that met an error, that includes those which the caller left out. */
export function argumentsOf({ record, parameters = [] }: Shown): [label: string, value: Snapshot][] | undefined {
  const { args, outcome, caught } = record
  if (!args) return undefined
  const leftOut = outcome === 'throw' || caught ? parameters.slice(args.length) : []
  const missing = leftOut.filter((name) => !name.startsWith('...')).map(() => ({ $type: 'undefined' }))
  return [...args, ...missing].map((value, index) => [labelOf(parameters[index]), value])
}

/** `name(param=value)` */
export function signature(shown: Shown, paint: Paint): string {
  const { record } = shown
  const args = argumentsOf(shown)?.map(([label, value]) => paint('dim', label) + valueText(value))
  return `${paint('bold', printable(record.name))}(${args?.join(', ') ?? '…'})`
}

/** The result or error, and the duration. */
export function ending({ outcome, result, error, ms }: CallRecord, paint: Paint): string {
  const time = paint(ms >= 100 ? 'yellow' : 'dim', duration(ms))
  if (outcome === 'pending') return ` ${paint('yellow', '… pending after')} ${time}`
  if (outcome === 'throw') return ` ${paint('red', printable(`✗ ${error ? errorText(error) : ''}`))}  ${time}`
  const text = result === undefined ? 'undefined' : valueText(result)
  return text === 'undefined' ? `  ${time}` : ` ${paint('dim', '→')} ${paint('green', text)}  ${time}`
}

/** The line that it threw or waits at, or else its function's. */
export function whereabouts({ record: { module, callSite, at }, line }: Shown, paint: Paint): string {
  return `  ${paint('dim', printable(placeText(module, at ?? line) + (callSite ? `, from ${callSite}` : '')))}`
}

/** `path: before → after`, with each value cut to `width`. */
export const changeText = ({ path, before, after }: Change, width: number): string =>
  `${path}: ${shortened(show(before), width)} → ${shortened(show(after), width)}`

/** The first of the changes that the call made itself. Its callers would only repeat them. */
export function changesNote(record: CallRecord): string {
  const changes = ownChanges(record)
  const first = changes.slice(0, MAX_CHANGES).map((change) => changeText(change, MAX_CHANGED_WIDTH))
  return first.join(', ') + (changes.length > MAX_CHANGES ? `, and ${changes.length - MAX_CHANGES} more` : '')
}

/** A statement's shape, or what a probe saw: the longest waits, a caught error, and the variables at a throw. */
export function otherNotes({ statement, waits = [], caught = [], locals = {}, folded = [] }: CallRecord): string[] {
  const longest = waits.toSorted((a, b) => b.ms - a.ms).slice(0, MAX_WAITS)
  const variables = Object.entries(locals).map(([name, value]) => `${name}=${show(value)}`)
  return [
    ...(statement ? [shortened(statement, 2 * MAX_STRUCTURE_WIDTH)] : []),
    ...folded
      .slice(0, 1)
      .map(
        ({ id, calls, busyMs }) =>
          `${duration(busyMs)} in ${counted(calls, 'folded call')} of ${id.replace(/^[^#]*#/, '')}`,
      ),
    ...longest.map(
      ({ line, count, ms }) => `waited ${duration(ms)} at line ${line}${count > 1 ? ` (x ${count})` : ''}`,
    ),
    ...caught.slice(0, 1).map(({ line, error }) => `caught ${errorText(error)}${line ? ` from line ${line}` : ''}`),
    ...(variables.length > 0 ? [`with ${shortened(variables.join(', '), 2 * MAX_STRUCTURE_WIDTH)}`] : []),
  ]
}

/** All that a line adds in brackets. */
export function notes(record: CallRecord, paint: Paint): string {
  const changes = changesNote(record)
  const parts = [...(changes ? [`changed ${changes}`] : []), ...otherNotes(record)]
  return parts.length > 0 ? `  ${paint('dim', printable(`[${parts.join('; ')}]`))}` : ''
}

/** The time of day and the call's number. */
export function margin(epochMs: number, id: number, paint: Paint, source = ''): string {
  return `${paint('dim', timeOfDay(epochMs))} ${source}${paint('cyan', `#${id}`.padStart(5))} `
}

/** A call on one line, with no margin. */
export function callLine(shown: Shown, paint: Paint): string {
  return signature(shown, paint) + ending(shown.record, paint) + whereabouts(shown, paint) + notes(shown.record, paint)
}
