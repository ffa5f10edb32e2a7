import { ask } from '../../control/client'
import { callLine, margin } from '../../outputs/text/call-text'
import { paintFor } from '../../outputs/text/style'
import { say } from '../../platform/messages'
import { printable } from '../../platform/printable'
import { expectWords, parseFlags, printJson } from '../command'
import { isRecording, JSON_FLAG, pidIn } from '../live'

export const help = `Usage: tracer pending PID [--json]

Shows what is stuck: each unfinished call with its age, arguments and parents, oldest first.
It knows only the calls that began while recording was on.`

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'PID')
  const pid = pidIn(words)
  const paint = paintFor(process.stdout.isTTY)
  let count = 0
  for await (const shown of ask(pid, 'pending', {})) {
    const { record, parents } = shown
    const above = parents.length > 0 ? parents.join(' < ') : record.parent !== null && `#${record.parent}`
    count++
    if (flags.json) printJson(record)
    else
      process.stdout.write(
        `${margin(record.start, record.id, paint)}${callLine(shown, paint)}${above ? `  ${paint('cyan', `in ${printable(above)}`)}` : ''}\n`,
      )
  }
  if (count > 0) return
  if (!(await isRecording(pid)))
    say(`recording is off, so unfinished calls are not known; run "tracer on ${pid}", and ask again later`)
  else if (!flags.json) say('no call is unfinished')
}
