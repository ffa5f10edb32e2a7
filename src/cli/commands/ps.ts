import { ask, clearSocket, controlledPids, NoAnswer, NoSocket } from '../../control/client'
import type { RowOf } from '../../control/protocol'
import { reasonOf, say } from '../../platform/messages'
import { expectWords, parseFlags, print, printJson } from '../command'
import { JSON_FLAG } from '../live'

export const help = `Usage: tracer ps [--json]

Lists this user's processes that have "control" on, and clears away what dead ones left.`

const PATIENCE_MS = 2000

type Row = Partial<RowOf<'info'>> & { pid: number; problem?: string }

async function rowFor(pid: number): Promise<Row[]> {
  try {
    for await (const row of ask(pid, 'info', {}, { timeoutMs: PATIENCE_MS })) return [row]
  } catch (error) {
    if (!(error instanceof NoSocket))
      return [{ pid, problem: error instanceof NoAnswer ? 'no answer: blocked or stopped' : reasonOf(error) }]
    // Another process has the pid now.
    clearSocket(pid)
  }
  return []
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words)
  const rows = (await Promise.all(controlledPids().map(rowFor))).flat()
  if (flags.json) rows.forEach(printJson)
  else if (rows.length === 0) say('no process of this user has "control": "observe" or "modify" in its config')
  else {
    print('     pid  control  recording  entry')
    for (const { pid, control = '', enabled, entry, problem } of rows) {
      print(
        `${`${pid}`.padStart(8)}  ${control.padEnd(7)}  ${(problem ? '' : enabled ? 'on' : 'off').padEnd(9)}  ${entry ?? `(${problem})`}`,
      )
    }
  }
}
