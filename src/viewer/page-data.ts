// All that the page shows, from JSONL traces.
import { basename } from 'node:path'
import { rounded } from '../runtime/details'
import { idOf } from '../runtime/record'
import { sumOf } from '../traces/explain/calls'
import { blindSpotsOf, Explainer } from '../traces/explain/explain'
import type { Finding } from '../traces/explain/finding'
import { type Contents, readTraces } from '../traces/read'
import { Sources } from '../traces/sources'
import { Tally } from '../traces/tally'
import { countIn } from '../values/count-in'
import { counted } from '../values/counted'
import { duration } from '../values/duration'
import { busyTimesOf } from './busy'
import { CallList } from './call-list'
import { functionsOf } from './functions'
import { byImportance } from './importance'
import { flameOf, timelineRowsOf } from './layout'
import type { ListedCall } from './listed-call'
import { blamedBy, findingOf, type IndexOf, routesOf, Statements, slowestRoot } from './overview'
import type { Calls, PageData, Row } from './page/data'
import { bytesOf, pageText } from './text'

/** With the page's script and styles, that stays under 20 MB. */
const MAX_DATA_BYTES = 19e6
const MAX_TABLE_BYTES = 3e6
const MAX_FINDINGS = 20

export interface Page {
  data: PageData
  /** The `Facts` of each call, as JSON that is fit to embed. */
  facts: string[]
}

interface Trace {
  list: CallList
  statements: Statements
  findings: Finding[]
  blindSpots: string[]
  table: Row[]
  total: number
  summary: string
  folding: string
}

/** How many calls of each folded function have no record. An older trace has only their whole count. */
function unrecordedOf({ folded, unrecorded }: Contents, recorded: Map<string, number>): Map<string, number> {
  const missing = (id: string, calls: number): number => unrecorded.get(id)?.calls ?? calls - (recorded.get(id) ?? 0)
  return new Map([...folded].map(([id, calls]) => [id, Math.max(0, missing(id, calls))]))
}

function foldingOf(folded: Contents['folded'], hasEstimates: boolean): string {
  const [most, ...others] = [...folded].sort(([, a], [, b]) => b - a)
  if (!most) return ''
  const more = others.length > 0 ? `, and of ${counted(others.length, 'other function')}` : ''
  const table = hasEstimates ? 'The table counts them all, and ~ marks its estimates.' : 'So does the table.'
  return `The trace has only some of the ${counted(most[1], 'call')} of ${pageText(most[0])}${more}: they were too many to record. The charts and the tree show those that it has. ${table}`
}

async function read(files: string[]): Promise<Trace> {
  const [tally, list, explainer, statements] = [new Tally(), new CallList(), new Explainer(files), new Statements()]
  const recorded = new Map<string, number>()
  let [start, end] = [Infinity, -Infinity]
  const contents = await readTraces(
    files,
    (call, bytes) => {
      const { record } = call
      explainer.add(call, bytes)
      tally.add(call)
      list.add(call)
      statements.add(record)
      const id = idOf(record)
      countIn(recorded, id)
      start = Math.min(start, record.start)
      end = Math.max(end, record.start + record.ms)
    },
    {
      onEvent(event) {
        explainer.onEvent(event)
        list.onEvent(event)
      },
    },
  )
  const unrecorded = unrecordedOf(contents, recorded)
  const table = tally
    .finish(contents.unrecorded)
    .tableRows()
    .map((row): Row => ({ ...row, unrecorded: unrecorded.get(row.id) }))
  const missing = sumOf([...unrecorded.values()], Number)
  const errors = table.reduce((sum, row) => sum + row.errors, 0)
  const total = contents.calls
  const summary = [
    counted(total + missing, 'call') + (missing > 0 ? ` (${total.toLocaleString('en-US')} recorded)` : ''),
    counted(errors, 'error'),
    counted(recorded.size, 'function'),
    ...(total > 0 ? [duration(end - start), `from ${new Date(start).toLocaleString('sv')}`] : []),
  ].join(' · ')
  const findings = explainer.finish(contents)
  const folding = foldingOf(contents.folded, contents.unrecorded.size > 0)
  return { list, statements, findings, blindSpots: blindSpotsOf(contents), table, total, summary, folding }
}

/** The costliest rows that fit. */
function tableWithinLimit(table: Row[]): Row[] {
  let room = MAX_TABLE_BYTES
  return table
    .map((row) => ({ ...row, id: pageText(row.id) }))
    .sort((a, b) => b.costMs - a.costMs)
    .filter((row) => {
      room -= bytesOf(row)
      return room >= 0
    })
}

function noticeOf({ total, table, findings }: Trace, calls: ListedCall[], rows: number): string {
  const cutCalls = calls.filter(({ isCut }) => isCut).length
  return [
    total > calls.length &&
      `The charts, the tree and the search leave out ${counted(total - calls.length, 'call')}: those of start-up, and then the quickest. The findings and the table count them all.`,
    cutCalls > 0 &&
      `The page has only the start of the values of ${counted(cutCalls, 'call')}, and not their steps; "tracer show" gives a call whole.`,
    table.length > rows && `The table leaves out the cheapest ${counted(table.length - rows, 'function')}.`,
    findings.length > MAX_FINDINGS &&
      `The page has the worst ${MAX_FINDINGS} of ${findings.length} findings; "tracer explain --json" lists them all.`,
  ]
    .filter(Boolean)
    .join(' ')
}

function columnsOf(calls: ListedCall[], fn: number[], isStartup: CallList['isStartup']): Calls {
  const origin = calls[0]?.start ?? 0
  return {
    id: calls.map(({ id }) => id),
    fn,
    depth: calls.map(({ depth }) => depth),
    ms: calls.map(({ ms }) => ms),
    outcome: calls.map(({ outcome }) => outcome),
    busyMs: busyTimesOf(calls),
    leftOut: calls.map(({ leftOut }) => leftOut.calls),
    start: calls.map(({ start }) => rounded(start - origin)),
    row: timelineRowsOf(calls),
    startupRoots: startupRootsOf(calls, isStartup),
  }
}

/** Later work can lie beneath a call of start-up, so only a tree that is all start-up counts. */
function startupRootsOf(calls: ListedCall[], isStartup: CallList['isStartup']): number[] {
  const roots = new Set<number>()
  let root = 0
  calls.forEach((call, index) => {
    if (call.depth === 0) {
      root = index
      roots.add(root)
    }
    if (!isStartup(call)) roots.delete(root)
  })
  return [...roots]
}

export async function pageData(files: string[]): Promise<Page> {
  const trace = await read(files)
  const { list, summary, folding, blindSpots } = trace
  const sources = new Sources(files)
  const table = tableWithinLimit(trace.table)
  const names = files.slice(0, 3).map((file) => basename(file))
  const title = pageText(names.join(', ') + (files.length > 3 ? ', …' : ''))
  const worst = trace.findings
    .slice(0, MAX_FINDINGS)
    .map((found) => ({ found, example: found.example && list.recall(found.example) }))

  function assemble(calls: ListedCall[]): PageData {
    const indexes = new Map(calls.map((call, index) => [call, index]))
    const indexOf: IndexOf = (call) => indexes.get(call as ListedCall) ?? -1
    const blamed = worst.map(({ found, example }) =>
      example && indexes.has(example) ? blamedBy(found, example) : undefined,
    )
    const places = blamed.filter((place) => place !== undefined)
    const important = byImportance(
      calls,
      places.map(({ call }) => call),
      list.isStartup,
    )
    const functions = functionsOf(important, places, sources)
    const numbers = new Map([...functions.keys()].map((version, index) => [version, index]))
    const columns = columnsOf(
      calls,
      calls.map(({ version }) => numbers.get(version) as number),
      list.isStartup,
    )
    return {
      title,
      summary,
      notice: noticeOf(trace, calls, table.length),
      folding,
      findings: worst.map(({ found }, at) => findingOf(found, indexOf(blamed[at]?.call), blamed[at]?.line ?? 0)),
      blindSpots,
      routes: routesOf(calls, trace.table, indexOf),
      statements: trace.statements.costliest(calls, indexOf),
      slowest: indexOf(slowestRoot(calls, list.isStartup)),
      functions: [...functions.values()],
      calls: columns,
      ...flameOf(columns),
      table,
    }
  }

  // What a call adds depends on the others, so the page is measured. All but the calls is bounded, and far smaller.
  const examples = worst.flatMap(({ example }) => example ?? [])
  for (let room = 0.9 * MAX_DATA_BYTES; ; ) {
    list.trim(room, examples)
    const calls = list.inTreeOrder()
    const page = { data: assemble(calls), facts: calls.map(({ facts }) => facts) }
    const share = MAX_DATA_BYTES / (bytesOf(page.data) + sumOf(page.facts, (facts) => Buffer.byteLength(facts) + 1))
    if (share >= 1 || list.bytes === 0) return page
    room = 0.9 * share * list.bytes
  }
}
