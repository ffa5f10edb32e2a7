import { callLine } from '../../outputs/text/call-text'
import { paintFor } from '../../outputs/text/style'
import { say } from '../../platform/messages'
import { idOf } from '../../runtime/record'
import { type Change, type Difference, diff } from '../../traces/diff/diff'
import type { Shown } from '../../traces/shown'
import { duration } from '../../values/duration'
import { expectWords, parseFlags, print, printJson } from '../command'
import { JSON_FLAG } from '../live'

const MAX_SHOWN = 20

export const help = `Usage: tracer diff BEFORE AFTER [--json]

Compares the JSONL traces of two runs. It shows the earliest call whose function, arguments or ending differs, and then
each function whose errors, time or number of calls has changed. Timestamps and random ids count as no difference.

  --json   one JSON object a line: { change, id, before, after }`

function changeLine({ change, id, before, after }: Change): string {
  const figures = change === 'time' ? `${duration(before)} → ${duration(after)} a call` : `${before} → ${after}`
  return `  ${change.padEnd(8)}${figures.padEnd(26)}  ${id}`
}

function printText({ first, changes }: Difference): void {
  const paint = paintFor(process.stdout.isTTY)
  const textOf = (call: Shown | undefined): string => (call ? callLine(call, paint) : 'no such call')
  if (first)
    process.stdout.write(`The first call that differs:\n  before  ${textOf(first[0])}\n  after   ${textOf(first[1])}\n`)
  else print(changes.length === 0 ? 'Found no difference.' : 'Both runs made the same calls.')
  if (changes.length > 0) process.stdout.write('\nWhat changed for each function:\n')
  changes.slice(0, MAX_SHOWN).map(changeLine).forEach(print)
  if (changes.length > MAX_SHOWN) print(`  and ${changes.length - MAX_SHOWN} more (--json lists them all)`)
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'BEFORE', 'AFTER')
  const difference = await diff(words as [string, string])
  const { first, changes, isWhole, contents } = difference
  if (flags.json) {
    const [before = null, after = null] = first?.map((call) => call?.record) ?? []
    const named = after ?? before
    if (named) printJson({ change: 'first', id: idOf(named), before, after })
    changes.forEach(printJson)
  } else printText(difference)
  if (!first && !isWhole) say('many calls differ in random ids alone, and only the earliest were compared in full')
  if (contents[0]?.hasBusyTimes !== contents[1]?.hasBusyTimes)
    say('only one of the runs was traced with probes, so the other lacks functions that did run')
  if (contents.some(({ calls, hasFunctionLines }) => calls > 0 && !hasFunctionLines))
    say('a trace has no function lines, so it gives no line numbers or parameter names')
}
