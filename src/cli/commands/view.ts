import { closeSync, existsSync, realpathSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import { duration } from '../../outputs/text/duration'
import { openPrivate, writeAll } from '../../outputs/writing/files'
import { reasonOf, say } from '../../platform/messages'
import { readTraces } from '../../traces/read'
import { Tally } from '../../traces/tally'
import { printable } from '../../values/printable'
import { CallList } from '../../viewer/call-list'
import { html } from '../../viewer/html'
import { flameOf, rounded, timelineOf } from '../../viewer/layout'
import type { PageData } from '../../viewer/page/data'
import { counted, expectWords, parseFlags, print, UsageError } from '../command'

const MAX_CALLS = 200_000

export const help = `Usage: tracer view FILE... [--out page.html]

Writes one self-contained page from JSONL traces: a timeline, a flame graph, a call tree and a table.
The table counts every call. The rest shows the first ${counted(MAX_CALLS, 'call')}.

  --out FILE   where to write the page; the default is trace.html`

async function pageData(files: string[]): Promise<PageData> {
  const [tally, list] = [new Tally(), new CallList()]
  let total = 0
  await readTraces(files, (call) => {
    tally.add(call)
    if (++total <= MAX_CALLS) list.add(call)
  })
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
  const column = <K extends 'fn' | 'depth' | 'ms' | 'outcome' | 'args' | 'ending' | 'origin'>(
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
    functions: list.functions,
    calls: {
      fn: column('fn'),
      depth: column('depth'),
      ms: column('ms'),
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

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, { out: { type: 'string', default: 'trace.html' } })
  expectWords(words, 'FILE...')
  const real = (file: string): string => (existsSync(file) ? realpathSync(file) : resolve(file))
  if (words.map(real).includes(real(flags.out)))
    throw new UsageError(`${flags.out} is one of the traces, and would be lost`)
  const data = await pageData(words)
  if (data.notice) say(data.notice)
  if (flags.out === '-') {
    process.stdout.write(html(data))
    return
  }
  try {
    const descriptor = openPrivate(resolve(flags.out), 'w')
    writeAll(descriptor, html(data))
    closeSync(descriptor)
  } catch (error) {
    throw new Error(`cannot write ${flags.out}: ${reasonOf(error)}`)
  }
  print(`Wrote ${flags.out}`)
}
