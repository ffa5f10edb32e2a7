import { statSync } from 'node:fs'
import { paintFor } from '../../outputs/text/style'
import { say } from '../../platform/messages'
import { fullId, parseCallId } from '../../traces/call-id'
import { findMatches } from '../../traces/show/matches'
import { wholeCall } from '../../traces/show/whole-call'
import { expectWords, parseFlags, printJson, UsageError } from '../command'
import { JSON_FLAG } from '../live'
import { callJson } from '../show/call-json'
import { addCall } from '../show/call-page'
import { choose } from '../show/choice'
import { Page } from '../show/page'

export const help = `Usage: tracer show FILE... ID [--json]

Prints one call of a JSONL trace whole: its callers, its values, its source with what happened at each line, and its callees.
To see which lines ran and each variable as it changed, record with "tracer run --lines SELECTOR --out FILE".

ID is the number that "report --tree" and "explain" give a call:
  12 or '#12'          call 12 of the first process in the trace
  4242:12              call 12 of process 4242; 4242.1:12 is that of its thread 1
  '[4242] #12'         the same, as a tree's margin has it, with or without the time before it

  --json   one JSON object`

/** A margin that was pasted with no quotes comes as several words. */
function split(words: string[]): { files: string[]; idText: string } {
  const at = words.findIndex((_, index) => index > 0 && parseCallId(words.slice(index).join(' ')))
  return at === -1
    ? { files: words.slice(0, -1), idText: words.at(-1) ?? '' }
    : { files: words.slice(0, at), idText: words.slice(at).join(' ') }
}

function checkRereadable(file: string): void {
  const stats = statSync(file, { throwIfNoEntry: false })
  if (stats && !stats.isFile() && !stats.isDirectory())
    throw new Error(`${file} can be read only once; save the trace to a file first`)
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'FILE...')
  const quoting = 'a shell takes a bare # for a comment, so leave it out or quote it'
  if (words.length === 1) throw new UsageError(`ID is missing; ${quoting}`)
  const { files, idText } = split(words)
  const wanted = parseCallId(idText)
  if (!wanted)
    throw new UsageError(
      `"${idText}" is not an id such as 12 or 4242:12${idText.startsWith('[') ? `; ${quoting}` : ''}`,
    )
  files.forEach(checkRereadable)
  const matches = await findMatches(files, wanted.id, wanted.source)
  const { call, warning } = choose(wanted, matches)
  const whole = await wholeCall(files, call, matches.calls)
  if (flags.json) printJson(callJson(whole))
  else {
    const { isTTY, columns } = process.stdout
    const page = new Page(paintFor(isTTY), isTTY ? columns || 80 : undefined)
    addCall(page, whole, (id) => (matches.hasOneThread ? `#${id}` : fullId(call.record, id)))
    process.stdout.write(`${page}`)
  }
  // It comes last, so that a long page does not scroll it away.
  if (warning) say(warning)
}
