import { closeSync, existsSync, realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import { openPrivate, writeAll } from '../../outputs/writing/files'
import { reasonOf, say } from '../../platform/messages'
import { html } from '../../viewer/html'
import { pageData } from '../../viewer/page-data'
import { expectWords, parseFlags, print, UsageError } from '../command'

export const help = `Usage: tracer view FILE... [--out page.html]

Writes one self-contained page from JSONL traces: findings, requests by route, statements, a timeline, a flame graph, a call
tree and a table. It opens on the worst finding. A call shows its whole values, its changes, its callers, and its source with
the lines that ran. The page stays under 20 MB, and says what it left out. The findings and the table count every call.

  --out FILE   where to write the page; the default is trace.html`

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, { out: { type: 'string', default: 'trace.html' } })
  expectWords(words, 'FILE...')
  const real = (file: string): string => (existsSync(file) ? realpathSync(file) : resolve(file))
  if (words.map(real).includes(real(flags.out)))
    throw new UsageError(`${flags.out} is one of the traces, and would be lost`)
  const page = await pageData(words)
  if (page.data.notice) say(page.data.notice)
  if (flags.out === '-') {
    process.stdout.write(html(page))
    return
  }
  try {
    const descriptor = openPrivate(resolve(flags.out), 'w')
    writeAll(descriptor, html(page))
    closeSync(descriptor)
  } catch (error) {
    throw new Error(`cannot write ${flags.out}: ${reasonOf(error)}`)
  }
  print(`Wrote ${flags.out}`)
}
