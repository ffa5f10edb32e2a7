import { ending, signature } from '../../outputs/text/call-text'
import { paintFor } from '../../outputs/text/style'
import { say } from '../../platform/messages'
import { printable } from '../../platform/printable'
import { blindSpotsOf, Explainer } from '../../traces/explain/explain'
import type { Finding } from '../../traces/explain/finding'
import { costOf } from '../../traces/explain/text'
import { readTraces } from '../../traces/read'
import { counted } from '../../values/counted'
import { expectWords, parseFlags, print, printJson } from '../command'
import { JSON_FLAG } from '../live'

const MAX_SHOWN = 10

export const help = `Usage: tracer explain FILE... [--json]

Says what is wrong in JSONL traces, worst first, with a place, a cost and an example for each:

  error      where a throw began, caught or not
  serial     ten or more waits for one function, one after another, under one call
  blocking   over 100 ms busy in one stretch
  slow       where the time went, in requests of over 200 ms

  --json   every finding, one JSON object a line`

function textOf(found: Finding, number: number): string {
  const { finding, place, detail, example } = found
  const paint = paintFor(process.stdout.isTTY)
  const title = `${paint(finding === 'error' ? 'red' : 'yellow', finding)}  ${paint('bold', printable(example.record.name))}`
  return `${number}. ${title}  ${printable(place)}  ${paint('dim', printable(`(${costOf(found)})`))}
   ${printable(detail)}
   ${paint('dim', 'e.g.')} ${signature(example, paint)}${finding === 'error' ? '' : ending(example.record, paint)}
`
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'FILE...')
  const explainer = new Explainer()
  const contents = await readTraces(words, (call, bytes) => explainer.add(call, bytes))
  const findings = explainer.finish()
  if (flags.json) for (const finding of findings) printJson({ ...finding, example: finding.example.record })
  else if (findings.length === 0) print(`Found nothing wrong in ${counted(contents.calls, 'call')}.`)
  else
    process.stdout.write(
      findings
        .slice(0, MAX_SHOWN)
        .map((finding, index) => textOf(finding, index + 1))
        .join('\n'),
    )
  if (!flags.json && findings.length > MAX_SHOWN)
    print(`And ${findings.length - MAX_SHOWN} more (--json lists them all)`)
  const blindSpots = blindSpotsOf(contents)
  if (blindSpots.length > 0) say(`there are limits to this trace; ${blindSpots.join('; ')}`)
}
