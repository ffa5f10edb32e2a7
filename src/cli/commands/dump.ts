import { allRows, ask } from '../../control/client'
import { say } from '../../platform/messages'
import { expectWords, parseFlags } from '../command'
import { JSON_FLAG, pidIn, printAnswer } from '../live'

export const help = `Usage: tracer dump PID [--json]

Has a running process write its recorder's ring to a new file, and prints that file's path.
Each worker thread and child process writes its own.`

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'PID')
  const pid = pidIn(words)
  const members = await printAnswer(pid, 'dump', {}, flags.json, ({ file }) => file)
  // A member may have ended since.
  const infos = await Promise.all(members.map((member) => allRows(ask(member, 'info', {})).catch(() => [])))
  if (infos.flat().some(({ enabled }) => !enabled))
    say(`recording is off, so the latest calls are not in the dump; run "tracer on ${pid}", and dump again later`)
}
