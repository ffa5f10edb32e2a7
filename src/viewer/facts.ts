// A record's values and lines as the page's text: whole, or in brief where room is short.

import { argumentsOf } from '../outputs/text/call-text'
import { printable } from '../platform/printable'
import type { CallRecord } from '../runtime/record'
import { nameIn } from '../traces/explain/text'
import type { Shown } from '../traces/shown'
import { counted } from '../values/counted'
import type { Fields, Snapshot } from '../values/data'
import { duration } from '../values/duration'
import { errorText } from '../values/errors'
import { isObject } from '../values/reflection'
import { shortened } from '../values/shortened'
import { show } from '../values/show'
import type { Change, Facts, NamedValue, Note, Step } from './page/data'
import { pageText } from './text'

const BRIEF_LENGTH = 120
const BRIEF_ITEMS = 8

const valueText = (value: Snapshot | undefined): string => printable(show(value))
const unlessEmpty = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined)
const wholeNumber = (value: unknown): number | undefined => (Number.isInteger(value) ? (value as number) : undefined)
/** A damaged trace can have anything in a field. */
const objectsIn = <T>(list: T[] | undefined): T[] => (Array.isArray(list) ? list.filter(isObject) : [])

const namedValues = (fields: Fields | undefined): NamedValue[] =>
  Object.entries(isObject(fields) ? fields : {}).map(([name, value]) => [printable(name), valueText(value)])

function notesOf({ at, waits = [], caught = [], folded = [], locals, error, outcome, statement }: CallRecord): Note[] {
  const note = (kind: Note['kind'], text: string, line?: number): Note => ({ kind, line, text: printable(text) })
  const variables = (fields: Fields | undefined, line: number | undefined): Note[] =>
    namedValues(fields).map(([text, value]) => ({ kind: 'variable', line, text, value }))
  return [
    ...(typeof statement === 'string' ? [note('statement', statement)] : []),
    ...waits.map(({ line, count, ms }) =>
      note('wait', `waited ${duration(ms)}${count > 1 ? ` in ${counted(count, 'wait')}` : ''}`, line),
    ),
    ...caught.flatMap((each) => [
      note('caught', `caught ${errorText(each.error)}`, each.line),
      ...variables(each.locals, each.line),
    ]),
    ...(error && at ? [note('throw', `threw ${errorText(error)}`, at)] : []),
    ...(outcome === 'pending' && at ? [note('pending', 'was still here at the end', at)] : []),
    ...variables(locals, at),
    ...folded.map(({ id, calls, busyMs }) =>
      note(
        'folded',
        `${counted(calls, 'call')} of ${nameIn(id)}, counted and not recorded${busyMs ? `, busy ~${duration(busyMs)}` : ''}`,
      ),
    ),
  ]
}

function changesOf({ changed, changedBeneath }: CallRecord): Change[] {
  const all = objectsIn(changed)
  const own = all.length - (wholeNumber(changedBeneath) ?? 0)
  return all.map(({ path, before, after }, index) => ({
    path: typeof path === 'string' ? printable(path) : '',
    before: valueText(before),
    after: valueText(after),
    ...(index >= own && { isBeneath: true }),
  }))
}

const stepsOf = ({ steps }: CallRecord): Step[] =>
  objectsIn(steps).map(({ line, set, skipped }) => ({
    line: wholeNumber(line) ?? 0,
    set: unlessEmpty(namedValues(set)),
    skipped: wholeNumber(skipped),
  }))

function endingOf({ error, result }: CallRecord): string | undefined {
  const text = error ? printable(errorText(error)) : valueText(result)
  return text === 'undefined' ? undefined : text
}

export function factsOf(shown: Shown): Facts {
  const { record } = shown
  const { pid, thread, callSite, returnLine, ran } = record
  return {
    origin: pageText(`pid ${pid}${thread ? `, thread ${thread}` : ''}${callSite ? `, from ${callSite}` : ''}`),
    args: argumentsOf(shown)?.map(([label, value]) => [label.slice(0, -1), valueText(value)]),
    ending: endingOf(record),
    returnLine: wholeNumber(returnLine),
    notes: unlessEmpty(notesOf(record)),
    changes: unlessEmpty(changesOf(record)),
    ran: isObject(ran) ? Object.fromEntries(Object.entries(ran).filter(([, count]) => wholeNumber(count))) : undefined,
    steps: unlessEmpty(stepsOf(record)),
  }
}

/** Every part is bounded, so that no one call can fill the page. */
export function briefOf({ origin, args, ending, returnLine, notes, changes }: Facts): Facts {
  const start = (text: string): string => shortened(text, BRIEF_LENGTH)
  return {
    origin,
    args: args?.slice(0, BRIEF_ITEMS).map(([name, value]) => [start(name), start(value)]),
    ending: ending && start(ending),
    returnLine,
    notes: notes
      ?.slice(0, BRIEF_ITEMS)
      .map((note) => ({ ...note, text: start(note.text), value: note.value && start(note.value) })),
    changes: changes
      ?.slice(0, BRIEF_ITEMS)
      .map((each) => ({ ...each, path: start(each.path), before: start(each.before), after: start(each.after) })),
    isCut: true,
  }
}
