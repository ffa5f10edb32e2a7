import { say } from '../../platform/messages'
import { expectWords, parseFlags } from '../command'
import { isRecording, JSON_FLAG, pidIn, printAnswer } from '../live'

export const help = `Usage: tracer dump PID [--json]

Has a running process write its recorder's ring to a new file, and prints that file's path.`

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'PID')
  const pid = pidIn(words)
  await printAnswer(pid, 'dump', {}, flags.json, ({ file }) => file)
  if (!(await isRecording(pid)))
    say(`recording is off, so the latest calls are not in the dump; run "tracer on ${pid}", and dump again later`)
}
