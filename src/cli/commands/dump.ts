import type { Thread } from '../../control/address'
import { type AskOptions, allRows, ask, watchdogSocketOf } from '../../control/client'
import { BLOCKED_AFTER_MS, DUMP_TASK, NO_RECORDER, TIMEOUT_MS } from '../../control/protocol'
import { askWatchdog } from '../../control/watchdog-client'
import { say } from '../../platform/messages'
import { expectWords, parseFlags } from '../command'
import { JSON_FLAG, pidIn, printRows } from '../live'

export const help = `Usage: tracer dump PID [--json]

Has a running process write its recorder's latest calls, and its unfinished ones, to a new file, and prints that file's path.
Each worker thread and child process writes its own.`

async function dumpIfBlocked({ pid, thread }: Thread): Promise<string[] | undefined> {
  const watchdog = thread === 0 && watchdogSocketOf(pid)
  const request = { task: DUMP_TASK, blockedAfterMs: BLOCKED_AFTER_MS }
  const answer = watchdog ? await askWatchdog(pid, watchdog, request, TIMEOUT_MS) : undefined
  if (answer?.thread !== 'blocked') return undefined
  if ((answer.result as string[]).length === 0) throw new Error(NO_RECORDER)
  return answer.result as string[]
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'PID')
  const pid = pidIn(words)
  let isOff = false
  async function dump(member: Thread, options: AskOptions): Promise<{ file: string }[]> {
    const whileBlocked = await dumpIfBlocked(member)
    if (whileBlocked) return whileBlocked.map((file) => ({ file }))
    const files = await allRows(ask(member, 'dump', {}, options))
    // It may have ended since.
    const infos = await allRows(ask(member, 'info', {})).catch(() => [])
    isOff ||= infos.some(({ enabled }) => !enabled)
    return files
  }
  await printRows(pid, dump, flags.json, ({ file }) => file)
  if (isOff)
    say(`recording is off, so the latest calls are not in the dump; run "tracer on ${pid}", and dump again later`)
}
