// A record as the page's text. Every part is bounded, so that no one call can fill the page.

import { labelOf } from '../outputs/text/call-text'
import { printable } from '../platform/printable'
import { traitsOf } from '../runtime/kinds'
import { type CallRecord, idOf } from '../runtime/record'
import { nameIn } from '../traces/explain/text'
import { keyOf } from '../traces/read'
import type { Shown } from '../traces/shown'
import { counted } from '../values/counted'
import { duration } from '../values/duration'
import { errorText } from '../values/errors'
import { isObject } from '../values/reflection'
import { shortened } from '../values/shortened'
import { show } from '../values/show'
import { bytesOf } from './html'
import type { Note } from './page/data'

const MAX_TEXT = 400
const MAX_STATEMENT = 1500
const MAX_NOTES_OF_A_KIND = 40
/** About what a call's figures take in the page. */
const FIGURES_BYTES = 90

/** Calls beneath another that the page has no room for. */
export interface LeftOut {
  calls: number
  busyMs: number
}

export interface ListedCall extends Pick<CallRecord, 'start' | 'ms' | 'outcome'> {
  /** The first call of its function, which stands for that function. */
  first: Shown
  /** With that of the folded calls beneath it. Null for a call that had no probe. */
  busyMs: number | null
  isRequest: boolean
  statement: string | undefined
  key: string
  thread: string
  args: string
  ending: string
  origin: string
  notes: Note[]
  /** An estimate of what it adds to the page. */
  bytes: number
  leftOut: LeftOut
  parentKey: string | undefined
  parent: ListedCall | undefined
  children: ListedCall[]
  depth: number
}

/** Calls of one function that have no record. */
export const pageText = (text: string, length = MAX_TEXT): string => printable(shortened(text, length))
export const statementText = (shape: string): string => pageText(shape, MAX_STATEMENT)
export const threadOf = ({ pid, thread }: { pid: number; thread: number }): string => `${pid} ${thread}`
export const failed = ({ outcome }: ListedCall): boolean => outcome !== 'return'

function notesOf(record: CallRecord): Note[] {
  const { at, waits = [], caught = [], locals, error, outcome, statement } = record
  const notes = <T>(kind: Note['kind'], items: T[], noteOf: (item: T) => [string, number?]): Note[] =>
    items.slice(0, MAX_NOTES_OF_A_KIND).map((item) => {
      const [text, line] = noteOf(item)
      return { kind, line, text: pageText(text, kind === 'statement' ? MAX_STATEMENT : MAX_TEXT) }
    })
  return [
    ...notes('statement', typeof statement === 'string' ? [statement] : [], (shape) => [shape]),
    ...notes('wait', waits, ({ line, count, ms }) => [
      `waited ${duration(ms)}${count > 1 ? ` in ${counted(count, 'wait')}` : ''}`,
      line,
    ]),
    ...notes('caught', caught, (each) => [`caught ${errorText(each.error)}`, each.line]),
    ...notes('throw', error && at ? [error] : [], (thrown) => [`threw ${errorText(thrown)}`, at]),
    ...notes('pending', outcome === 'pending' && at ? [at] : [], (line) => ['was still here at the end', line]),
    ...notes('variable', isObject(locals) ? Object.entries(locals) : [], ([name, value]) => [
      `${name} = ${show(value)}`,
      at,
    ]),
    ...notes('folded', record.folded ?? [], ({ id, calls, busyMs }) => [
      `${counted(calls, 'call')} of ${nameIn(id)}, counted and not recorded${busyMs ? `, busy ${duration(busyMs)}` : ''}`,
    ]),
  ]
}

function endingOf({ error, result }: CallRecord): string {
  const text = error ? errorText(error) : show(result)
  return text === 'undefined' ? '' : text
}

/** Runs that were appended to one file can have different code under one name. */
export const versionOf = ({ record, line, lines }: Shown): string => `${idOf(record)} ${line} ${lines}`

export function listed({ record, parameters = [] }: Shown, first: Shown): ListedCall {
  const { id, parent, pid, thread, start, ms, outcome, callSite, busyMs, statement } = record
  const args = pageText(record.args?.map((value, index) => labelOf(parameters[index]) + show(value)).join(', ') ?? '…')
  const ending = pageText(endingOf(record))
  const origin = pageText(
    `#${id}, pid ${pid}${thread ? `, thread ${thread}` : ''}${callSite ? `, from ${callSite}` : ''}`,
  )
  const notes = notesOf(record)
  const foldedMs = (record.folded ?? []).reduce((sum, each) => sum + each.busyMs, 0)
  return {
    first,
    start,
    ms,
    outcome,
    busyMs: typeof busyMs === 'number' ? busyMs + foldedMs : foldedMs || null,
    isRequest: traitsOf(record).isIncoming,
    statement: typeof statement === 'string' ? statementText(statement) : undefined,
    key: keyOf(record, id),
    thread: threadOf(record),
    args,
    ending,
    origin,
    notes,
    bytes: FIGURES_BYTES + bytesOf([args, ending, origin, notes]),
    leftOut: { calls: 0, busyMs: 0 },
    parentKey: parent === null || parent >= id ? undefined : keyOf(record, parent),
    parent: undefined,
    children: [],
    depth: 0,
  }
}
