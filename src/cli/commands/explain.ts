import { parseSelector, type Selector } from '../../config/selector'
import { paintFor } from '../../outputs/text/style'
import { say } from '../../platform/messages'
import { blindSpotsOf, Explainer } from '../../traces/explain/explain'
import { ignoring } from '../../traces/explain/ignoring'
import { RULES, STREAM_RULES } from '../../traces/explain/rules'
import { readTraces } from '../../traces/read'
import { counted } from '../../values/counted'
import { expectWords, parseFlags, print, printJson, UsageError } from '../command'
import { findingText } from '../finding-text'
import { JSON_FLAG } from '../live'

const MAX_SHOWN = 10

export const help = `Usage: tracer explain FILE... [--ignore SELECTOR] [--json]

Says what is wrong in JSONL traces, worst first. Each finding has the line to edit, the way to it, and what to do:
${[...RULES, ...STREAM_RULES].map(({ finding, help }) => `  ${finding.padEnd(13)}${help}`).join('\n')}

  --ignore SELECTOR  leave out the findings in these functions; may be repeated
  --json             every finding, one JSON object a line`

function selectorOf(text: string): Selector {
  if (!text.trim()) throw new UsageError('--ignore takes a selector, such as "#hashPassword" or "src/legacy/**"')
  return parseSelector(text, process.cwd())
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, { ...JSON_FLAG, ignore: { type: 'string', multiple: true } })
  expectWords(words, 'FILE...')
  const selectors = (flags.ignore ?? []).map(selectorOf)
  const explainer = new Explainer(words)
  const contents = await readTraces(words, explainer.add, explainer)
  const all = explainer.finish(contents)
  const { kept: findings, unmatched } = ignoring(all, selectors)
  const ignored = all.length - findings.length
  if (flags.json) for (const finding of findings) printJson({ ...finding, example: finding.example?.record })
  else if (findings.length > 0) {
    const paint = paintFor(process.stdout.isTTY)
    const texts = findings.slice(0, MAX_SHOWN).map((finding, index) => findingText(finding, index + 1, paint, words))
    process.stdout.write(texts.join('\n'))
    if (findings.length > MAX_SHOWN) print(`And ${findings.length - MAX_SHOWN} more (--json lists them all)`)
  } else if (contents.calls > 0)
    print(
      `Found nothing ${ignored > 0 ? 'else ' : ''}wrong in ${counted(contents.calls, 'recorded call')}. "tracer report" says where their time went.`,
    )
  else print('The trace is empty, so it says nothing about the app. "tracer check" shows what the config selects.')
  if (ignored > 0) say(`--ignore set aside ${counted(ignored, 'finding')}`)
  for (const { text, hasName } of unmatched)
    say(
      `--ignore ${text} matched no finding${hasName || /[/.*:]/.test(text) ? '' : `; for a function, write "#${text}"`}`,
    )
  const blindSpots = blindSpotsOf(contents)
  if (blindSpots.length > 0) say(`there are limits to this trace; ${blindSpots.join('; ')}`)
}
