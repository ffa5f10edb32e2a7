// A row of the table, or a frame of the flame graph: its calls, slowest first, its callers and its source.
import { duration } from '../../values/duration'
import type { Context } from './call-details'
import { callLink, functionText } from './call-text'
import type { PageFunction, Row } from './data'
import { button, countOf, countText, element, pagedList, titled } from './dom'
import { listingOf } from './listing'
import type { Trace } from './trace'

/** Few enough to leave the source in sight. */
const FIRST_ROWS = 8

const figuresOf = (calls: number, errors: number, totalMs: number, meanMs: number, mark = ''): string =>
  `${countOf(calls, 'call')} · ${countOf(errors, 'error')} · total ${mark}${duration(totalMs)} · mean ${mark}${duration(meanMs)}`

/** The commonest first. */
function callerList({ trace, selectFunction }: Context, calls: number[]): HTMLElement[] {
  const counts = new Map<string, number>()
  for (const parent of calls.map((call) => trace.parents[call] as number).filter((above) => above !== -1)) {
    const { id } = trace.functionOf(parent)
    counts.set(id, (counts.get(id) ?? 0) + 1)
  }
  const row = ([id, count]: [string, number]): HTMLElement =>
    button('request', () => selectFunction(id), functionText(id), element('span', '', countOf(count, 'call')))
  const sorted = [...counts].sort(([, a], [, b]) => b - a)
  return sorted.length > 0 ? [element('div', 'callers', pagedList(sorted, row, 0, FIRST_ROWS))] : []
}

/** The source of the slowest call's function, with the lines counted over all calls of that code. */
function sourceOf(trace: Trace, calls: number[]): HTMLElement[] {
  const fn = calls.length > 0 ? trace.functionOf(calls[0] as number) : undefined
  if (!fn?.source && !fn?.whyNoSource) return []
  const counts = calls
    .filter((call) => trace.functionOf(call) === fn)
    .map((call) => trace.factsOf(call).ran)
    .filter((each) => each !== undefined)
  const ran: Record<string, number> = {}
  for (const each of counts) for (const [line, count] of Object.entries(each)) ran[line] = (ran[line] ?? 0) + count
  if (counts.length === 0) return titled('Source', [listingOf(fn, {})])
  return titled(`Source, with the lines that ran in ${countOf(counts.length, 'call')}`, [listingOf(fn, { ran })])
}

function detailsOf(context: Context, head: HTMLElement[], calls: number[], remarks: string[]): HTMLElement[] {
  const { trace, selectCall } = context
  const slowest = calls.toSorted((a, b) => trace.msOf(b) - trace.msOf(a))
  const list = pagedList(slowest, (call) => callLink(trace, call, selectCall), 0, FIRST_ROWS)
  const body = element(
    'div',
    'body',
    ...remarks.map((text) => element('div', 'note pending', text)),
    ...titled('Calls, slowest first', calls.length > 0 ? [element('div', 'slowest', list)] : []),
    ...titled('Called by', callerList(context, calls)),
    ...sourceOf(trace, slowest),
  )
  return [element('div', 'head', ...head), body]
}

const foldingOf = (row: Row | undefined): string[] =>
  row?.unrecorded ? [`It was folded: ${countOf(row.unrecorded, 'call')} of it were counted and not recorded.`] : []

/** Nothing for a function that the page does not know. */
export function functionDetails(context: Context, id: string): HTMLElement[] | undefined {
  const { trace } = context
  const row = trace.data.table.find((each) => each.id === id)
  const calls = trace.callsWhere((call) => trace.functionOf(call).id === id)
  if (!row && calls.length === 0) return undefined
  const figures = row ? figuresOf(row.calls, row.errors, row.totalMs, row.meanMs, row.estimated && '~') : ''
  const leftOut = (row?.calls ?? 0) - (row?.unrecorded ?? 0) - calls.length
  const remarks = [
    ...foldingOf(row),
    ...(leftOut > 0 ? [`The page leaves out ${countText(leftOut)} of its calls.`] : []),
  ]
  return detailsOf(context, [element('h2', '', id), element('div', 'dim', figures)], calls, remarks)
}

export function frameDetails(context: Context, path: number): HTMLElement[] {
  const { trace, selectFunction } = context
  const { paths, functions, table } = trace.data
  const { id } = functions[paths.fn[path] as number] as PageFunction
  const [count, ms] = [paths.calls[path] as number, paths.ms[path] as number]
  const head = [
    element(
      'h2',
      '',
      id,
      ' ',
      button('link', () => selectFunction(id), 'all its calls'),
    ),
    element('div', 'dim', `On this path: ${figuresOf(count, paths.errors[path] as number, ms, ms / count)}`),
  ]
  const calls = trace.callsWhere((call) => paths.ofCall[call] === path)
  return detailsOf(context, head, calls, foldingOf(table.find((row) => row.id === id)))
}
