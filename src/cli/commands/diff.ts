import { callLine } from '../../outputs/text/call-text'
import { paintFor } from '../../outputs/text/style'
import { say } from '../../platform/messages'
import { printable } from '../../platform/printable'
import { idOf } from '../../runtime/record'
import type { Cause } from '../../traces/diff/cause'
import type { Change } from '../../traces/diff/changes'
import { type Difference, diff } from '../../traces/diff/diff'
import { valueChangeText } from '../../traces/diff/text'
import { duration } from '../../values/duration'
import { expectWords, parseFlags, printJson } from '../command'
import { JSON_FLAG } from '../live'

const MAX_SHOWN = 20
const MAX_STEPS = 12

export const help = `Usage: tracer diff BEFORE AFTER [--json]

Compares the JSONL traces of a good run and a bad one. It names the function most likely at fault, the functions that
ran and whose code changed, the earliest call that differs, and each function whose errors, time or number of calls
changed. Timestamps, random ids, new fields and the project's folder count as no difference.

  --json   one JSON object a line: { change, id, before, after }`

const REASONS: Record<Cause['reason'], string> = {
  failed: 'It threw or never finished, in the second run only.',
  ending: 'It ended differently on the same arguments.',
  arguments: 'It passed different arguments.',
  call: 'It made a call in only one of the runs.',
  input: 'It was called differently, by code that is not traced.',
  slower: 'The second run lost most of its time in or beneath it.',
  count: 'It made a different number of calls.',
  code: 'Of the functions whose code changed, it ran last before any difference showed.',
}

function changeLine({ change, id, before, after }: Change): string {
  const figures = change === 'time' ? `${duration(before)} → ${duration(after)} a call` : `${before} → ${after}`
  return `  ${change.padEnd(8)}${figures.padEnd(26)}  ${id}`
}

function callLines(mismatch: Difference['first']): string[] {
  if (!mismatch) return []
  const paint = paintFor(process.stdout.isTTY)
  const [before, after] = mismatch.calls.map((call) => (call ? callLine(call, paint) : 'no such call'))
  const value = valueChangeText(mismatch)
  return [`  before  ${before}`, `  after   ${after}`, ...(value ? [`  differs ${printable(value)}`] : [])]
}

function causeLines({ id, reason, path, mismatch }: Cause): string[] {
  const names = path.map((step) => step.replace(/^.*?#/s, ''))
  if (names.length > MAX_STEPS) names.splice(MAX_STEPS / 2, names.length - MAX_STEPS, '…')
  const way = names.length > 1 ? [`  path    ${names.join(' > ')}`] : []
  return [
    ...[`Likely cause: ${id}`, `  ${REASONS[reason]}`, ...way].map((line) => printable(line)),
    ...callLines(mismatch),
  ]
}

function listLines(title: string, lines: string[]): string[] {
  const more = lines.length > MAX_SHOWN ? [`  and ${lines.length - MAX_SHOWN} more (--json lists them all)`] : []
  return lines.length > 0 ? [title, ...lines.slice(0, MAX_SHOWN).map((line) => printable(line)), ...more] : []
}

function printText({ cause, code, first, changes }: Difference): void {
  const isFirstShown = first?.calls.every((call, side) => call === cause?.mismatch?.calls[side])
  const sections = [
    cause ? causeLines(cause) : [changes.length === 0 ? 'Found no difference.' : 'Both runs made the same calls.'],
    listLines(
      'Functions that ran and whose code changed:',
      code.map(({ id }) => `  ${id}`),
    ),
    first && !isFirstShown ? ['The first call that differs:', ...callLines(first)] : [],
    listLines('What changed for each function:', changes.map(changeLine)),
  ]
  const texts = sections.filter(({ length }) => length > 0).map((lines) => `${lines.join('\n')}\n`)
  process.stdout.write(texts.join('\n'))
}

function callFields(mismatch: Difference['first']): object {
  const [before = null, after = null] = mismatch?.calls.map((call) => call?.record) ?? []
  return { before, after, differs: mismatch && valueChangeText(mismatch) }
}

function printRows({ cause, code, first, changes }: Difference): void {
  if (cause) {
    const { id, reason, path, mismatch } = cause
    printJson({ change: 'cause', id, reason, path, ...callFields(mismatch) })
  }
  code.forEach(printJson)
  const named = first?.calls[1] ?? first?.calls[0]
  if (named) printJson({ change: 'first', id: idOf(named.record), ...callFields(first) })
  changes.forEach(printJson)
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'BEFORE', 'AFTER')
  const difference = await diff(words as [string, string])
  const { first, isWhole, contents } = difference
  if (flags.json) printRows(difference)
  else printText(difference)
  if (!first && !isWhole) say('many calls differ in noise alone, and only the earliest were compared in full')
  if (contents[0]?.hasBusyTimes !== contents[1]?.hasBusyTimes)
    say('only one of the runs was traced with probes, so the other lacks functions that did run')
  if (contents.some(({ calls, hasFunctionLines }) => calls > 0 && !hasFunctionLines))
    say('a trace has no function lines, so it gives no line numbers or parameter names')
}
