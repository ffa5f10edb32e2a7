import type { Thread } from '../../control/address'
import { ask, clearSocket, controlledThreads, NoAnswer, NoSocket } from '../../control/client'
import type { RowOf } from '../../control/protocol'
import { reasonOf, say } from '../../platform/messages'
import { isAlive } from '../../platform/system'
import { expectWords, parseFlags, print, printJson } from '../command'
import { JSON_FLAG } from '../live'

export const help = `Usage: tracer ps [--json]

Lists this user's processes that have "control" on, and clears away what dead ones left.`

const PATIENCE_MS = 2000

type Row = Partial<RowOf<'info'>> & { pid: number; problem?: string }

async function rowFor(target: Thread): Promise<Row[]> {
  const { pid } = target
  try {
    for await (const { limits: _, ...row } of ask(target, 'info', {}, { timeoutMs: PATIENCE_MS })) return [row]
  } catch (error) {
    if (!(error instanceof NoSocket))
      return [{ pid, problem: error instanceof NoAnswer ? 'no answer: blocked or stopped' : reasonOf(error) }]
    // Another process has the pid now.
    clearSocket(target)
  }
  return []
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words)
  for (const thread of controlledThreads()) if (!isAlive(thread.pid)) clearSocket(thread)
  // The first thread speaks for its process. That is the main one, unless it traces nothing.
  const firsts = controlledThreads().filter(({ pid }, index, all) => pid !== all[index - 1]?.pid)
  const rows = (await Promise.all(firsts.map(rowFor))).flat()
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
