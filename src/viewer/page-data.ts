// All that the page shows, from JSONL traces.
import { basename } from 'node:path'
import { printable } from '../platform/printable'
import { blindSpotsOf, Explainer } from '../traces/explain/explain'
import { readTraces } from '../traces/read'
import { Tally } from '../traces/tally'
import { counted } from '../values/counted'
import { duration } from '../values/duration'
import { CallList } from './call-list'
import { flameOf, rounded, timelineOf } from './layout'
import { findingsOf, routesOf } from './overview'
import type { PageData } from './page/data'

export const MAX_CALLS = 200_000

export async function pageData(files: string[]): Promise<PageData> {
  const [tally, list, explainer] = [new Tally(), new CallList(), new Explainer(files)]
  let total = 0
  const contents = await readTraces(
    files,
    (call, bytes) => {
      explainer.add(call, bytes)
      tally.add(call)
      if (++total <= MAX_CALLS) list.add(call)
    },
    explainer,
  )
  const calls = list.inTreeOrder()
  const origin = calls[0]?.start ?? 0
  const end = calls.reduce((latest, { start, ms }) => Math.max(latest, start + ms), origin)
  const table = tally.finish().tableRows()
  const errors = table.reduce((sum, row) => sum + row.errors, 0)
  const figures = [
    counted(total, 'call'),
    counted(errors, 'error'),
    counted(list.functions.length, 'function'),
    duration(end - origin),
  ]
  const leftOut = `The charts and the tree leave out the last ${counted(total - MAX_CALLS, 'call')}. The table counts them all.`
  const column = <K extends 'fn' | 'depth' | 'ms' | 'busyMs' | 'outcome' | 'args' | 'ending' | 'origin'>(
    key: K,
  ): (typeof calls)[0][K][] => calls.map((call) => call[key])
  return {
    title: printable(
      files
        .map((file) => basename(file))
        .slice(0, 3)
        .join(', ') + (files.length > 3 ? ', …' : ''),
    ),
    summary: [...figures, ...(origin ? [`from ${new Date(origin).toLocaleString('sv')}`] : [])].join(' · '),
    notice: total > MAX_CALLS ? leftOut : '',
    findings: findingsOf(explainer.finish(contents), calls),
    blindSpots: blindSpotsOf(contents),
    routes: routesOf(calls, list.functions, table),
    functions: list.functions,
    calls: {
      fn: column('fn'),
      depth: column('depth'),
      ms: column('ms'),
      busyMs: column('busyMs'),
      outcome: column('outcome'),
      args: column('args'),
      ending: column('ending'),
      origin: column('origin'),
      start: calls.map(({ start }) => rounded(start - origin)),
    },
    timeline: timelineOf(calls, origin),
    ...flameOf(calls),
    table: table.map((row) => ({ ...row, id: printable(row.id) })),
  }
}
