// All that the page shows, from JSONL traces.
import { basename } from 'node:path'
import { idOf } from '../runtime/record'
import { blindSpotsOf, Explainer } from '../traces/explain/explain'
import type { Finding } from '../traces/explain/finding'
import { readTraces } from '../traces/read'
import { Sources } from '../traces/sources'
import { Tally } from '../traces/tally'
import { counted } from '../values/counted'
import { duration } from '../values/duration'
import { CallList } from './call-list'
import { functionsOf } from './functions'
import { bytesOf } from './html'
import { byImportance } from './importance'
import { flameOf, rounded, timelineRowsOf } from './layout'
import { type ListedCall, pageText } from './listed-call'
import { blamedBy, findingOf, type IndexOf, routesOf, Statements, slowestRoot } from './overview'
import type { Calls, PageData, Row } from './page/data'

/** With the page's script and styles, that stays under 20 MB. */
const MAX_DATA_BYTES = 19e6
const MAX_TABLE_BYTES = 3e6
const MAX_FINDINGS = 20

interface Trace {
  list: CallList
  statements: Statements
  findings: Finding[]
  blindSpots: string[]
  table: Row[]
  total: number
  summary: string
}

async function read(files: string[]): Promise<Trace> {
  const [tally, list, explainer, statements] = [new Tally(), new CallList(), new Explainer(files), new Statements()]
  const ids = new Set<string>()
  let [start, end] = [Infinity, -Infinity]
  const contents = await readTraces(
    files,
    (call, bytes) => {
      const { record } = call
      explainer.add(call, bytes)
      tally.add(call)
      list.add(call)
      statements.add(record)
      ids.add(idOf(record))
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
  const table = tally.finish(contents.unrecorded).tableRows()
  const errors = table.reduce((sum, row) => sum + row.errors, 0)
  const total = contents.calls
  const summary = [
    counted(total, 'call'),
    counted(errors, 'error'),
    counted(ids.size, 'function'),
    ...(total > 0 ? [duration(end - start), `from ${new Date(start).toLocaleString('sv')}`] : []),
  ].join(' · ')
  const findings = explainer.finish(contents)
  return { list, statements, findings, blindSpots: blindSpotsOf(contents), table, total, summary }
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

function noticeOf({ total, table, findings }: Trace, calls: number, rows: number): string {
  return [
    total > calls &&
      `The charts and the tree leave out ${counted(total - calls, 'call')}: those of start-up, and then the quickest. The findings and the table count them all.`,
    table.length > rows && `The table leaves out the cheapest ${counted(table.length - rows, 'function')}.`,
    findings.length > MAX_FINDINGS &&
      `The page has the worst ${MAX_FINDINGS} of ${findings.length} findings; "tracer explain --json" lists them all.`,
  ]
    .filter(Boolean)
    .join(' ')
}

function columnsOf(calls: ListedCall[], fn: number[], isStartup: CallList['isStartup']): Calls {
  const origin = calls[0]?.start ?? 0
  const column = <K extends keyof ListedCall>(key: K): ListedCall[K][] => calls.map((call) => call[key])
  return {
    fn,
    depth: column('depth'),
    ms: column('ms'),
    outcome: column('outcome'),
    args: column('args'),
    ending: column('ending'),
    origin: column('origin'),
    notes: column('notes'),
    busyMs: calls.map(({ busyMs, leftOut }) => (leftOut.busyMs ? rounded((busyMs ?? 0) + leftOut.busyMs) : busyMs)),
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

export async function pageData(files: string[]): Promise<PageData> {
  const trace = await read(files)
  const { list, summary, blindSpots } = trace
  const sources = new Sources(files)
  const table = tableWithinLimit(trace.table)
  const names = files.slice(0, 3).map((file) => basename(file))
  const title = pageText(names.join(', ') + (files.length > 3 ? ', …' : ''))
  const worst = trace.findings
    .slice(0, MAX_FINDINGS)
    .map((found) => ({ found, example: found.example && list.recall(found.example) }))

  function assemble(): PageData {
    const calls = list.inTreeOrder()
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
    const numbers = new Map([...functions.keys()].map((first, index) => [first, index]))
    const columns = columnsOf(
      calls,
      calls.map(({ first }) => numbers.get(first) as number),
      list.isStartup,
    )
    return {
      title,
      summary,
      notice: noticeOf(trace, calls.length, table.length),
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
    const data = assemble()
    const share = MAX_DATA_BYTES / bytesOf(data)
    if (share >= 1 || list.bytes === 0) return data
    room = 0.9 * share * list.bytes
  }
}
