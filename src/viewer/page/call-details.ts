// The selected call: its callers, values and changes, and its source with what happened at each line.
import { duration } from '../../values/duration'
import { callLink } from './call-text'
import { changeList } from './changes'
import type { Facts, Note } from './data'
import { button, countOf, countText, disclosure, element, pagedList, titled } from './dom'
import { listingOf } from './listing'
import { slowestBeneath } from './slowest'
import { stepList, valuesSetAt } from './steps'
import type { Matcher, Trace } from './trace'
import { valueView } from './value-view'

const NEAREST_CALLERS = 2

/** What the details need from the rest of the page. */
export interface Context {
  trace: Trace
  has: Matcher | undefined
  selectCall(call: number): void
  selectFunction(id: string): void
}

function noteRow({ kind, text, value }: Note, has: Matcher | undefined, prefix = ''): HTMLElement {
  if (value !== undefined) return element('div', `note ${kind}`, valueView(`${text} = `, value, has, false))
  return element('div', `note ${kind}${has?.(text) ? ' match' : ''}`, prefix + text)
}

/** Its root and its nearest callers. The rest unfold. */
function callersOf({ trace, selectCall }: Context, call: number): HTMLElement[] {
  const callers = trace.callersOf(call)
  if (callers.length === 0) return []
  const firstNear = Math.max(1, callers.length - NEAREST_CALLERS)
  const link = (above: number): HTMLElement => button('link', () => selectCall(above), trace.functionOf(above).name)
  const near = callers.slice(firstNear).flatMap((above) => [' › ', link(above)])
  const way = element('div', 'way dim', 'in ', link(callers[0] as number), firstNear > 1 ? ' › …' : '', ...near)
  const all = disclosure([element('span', 'dim', `${countOf(callers.length, 'caller')}, with arguments`)], () =>
    pagedList(callers.toReversed(), (above) => callLink(trace, above, selectCall)),
  )
  return [way, element('div', 'callers', all)]
}

function headOf(context: Context, call: number): HTMLElement {
  const { trace, selectFunction } = context
  const { calls } = trace.data
  const { id, name, module, line } = trace.functionOf(call)
  const [ms, busyMs] = [trace.msOf(call), calls.busyMs[call] as number | null]
  const waiting =
    busyMs !== null && busyMs < ms ? `busy ${duration(busyMs)}, waiting ${duration(ms - busyMs)}` : 'all busy'
  const times = `${duration(ms)}${busyMs === null ? '' : ` (${waiting})`}, at ${duration(calls.start[call] as number)}`
  const place = line ? `${module}:${line}` : module
  return element(
    'div',
    'head',
    element(
      'h2',
      '',
      name,
      ' ',
      button('link', () => selectFunction(id), 'all its calls'),
    ),
    element('div', 'dim', `${place} · ${times} · #${calls.id[call]}, ${trace.factsOf(call).origin}`),
    ...callersOf(context, call),
  )
}

function valuesOf({ args = [], ending }: Facts, outcome: string, has: Matcher | undefined): HTMLElement[] {
  const rows = args.map(([name, value], index) => valueView(`${name || `argument ${index + 1}`} = `, value, has, true))
  if (ending === undefined) return rows
  return [...rows, element('div', outcome, valueView(outcome === 'throw' ? 'threw ' : 'returned ', ending, has, true))]
}

function remarksOn(trace: Trace, call: number): HTMLElement[] {
  const { leftOut, id } = trace.data.calls
  return [
    leftOut[call] && `The page leaves out ${countText(leftOut[call])} of the calls beneath it.`,
    trace.factsOf(call).isCut &&
      `The page had room only for the start of its values. "tracer show FILE ${id[call]}" gives the call whole.`,
  ].flatMap((text) => (text ? element('div', 'note pending', text) : []))
}

function sourceOf({ trace, has }: Context, call: number, blamed: number): HTMLElement[] {
  const { notes: given = [], steps = [], ran, returnLine, isCut } = trace.factsOf(call)
  const fn = trace.functionOf(call)
  const lines = new Set<number | undefined>(fn.source?.map(([number]) => number))
  const returned = (prefix: string): HTMLElement => element('div', 'note return', `${prefix}returned here`)
  const notesAt = (line: number): HTMLElement[] => [
    ...valuesSetAt(line, ran?.[line] ?? 0, steps, has),
    ...given.filter((note) => note.line === line).map((note) => noteRow(note, has)),
    ...(line === returnLine ? [returned('')] : []),
  ]
  const fault = blamed || given.find(({ kind }) => kind === 'throw' || kind === 'pending')?.line
  const hint = `To see the lines that ran and their values, record with --lines '${fn.id}'.`
  return [
    ...given
      .filter(({ line }) => !lines.has(line))
      .map((note) => noteRow(note, has, note.line ? `line ${note.line}: ` : '')),
    ...(returnLine && !lines.has(returnLine) ? [returned(`line ${returnLine}: `)] : []),
    ...titled('Source', fn.source || fn.whyNoSource ? [listingOf(fn, { ran, notesAt, fault })] : []),
    ...(steps.length > 0 ? [stepList(steps, fn, has)] : []),
    ...(fn.source && !ran && !isCut ? [element('p', 'dim', hint)] : []),
  ]
}

/** `blamed` is the line that a finding names, or 0. */
export function callDetails(context: Context, call: number, blamed: number): HTMLElement[] {
  const { trace, has, selectCall } = context
  const facts = trace.factsOf(call)
  const slowest = slowestBeneath(trace.data.calls, call).map((slow) => callLink(trace, slow, selectCall))
  const body = element(
    'div',
    'body',
    ...remarksOn(trace, call),
    element('div', 'values', ...valuesOf(facts, trace.data.calls.outcome[call] as string, has)),
    ...titled('Changed', facts.changes ? [changeList(trace, call, has, selectCall)] : []),
    ...sourceOf(context, call, blamed),
    ...titled('Where its time went', slowest),
  )
  return [headOf(context, call), body]
}
