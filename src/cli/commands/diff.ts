import { callLine } from '../../outputs/text/call-text'
import { paintFor } from '../../outputs/text/style'
import { say } from '../../platform/messages'
import { printable } from '../../platform/printable'
import { idOf } from '../../runtime/record'
import type { Branch } from '../../traces/diff/branches'
import type { Cause } from '../../traces/diff/cause'
import type { Change } from '../../traces/diff/changes'
import { type Difference, diff } from '../../traces/diff/diff'
import { changeText, valueChangeText, variableTexts, wayText } from '../../traces/diff/text'
import { placeText } from '../../traces/shown'
import { Sources } from '../../traces/sources'
import { duration } from '../../values/duration'
import { shortened } from '../../values/shortened'
import { expectWords, parseFlags, printJson } from '../command'
import { JSON_FLAG } from '../live'

const MAX_SHOWN = 20
const MAX_STEPS = 12
const MAX_BRANCHES = 3
const MAX_SOURCE_WIDTH = 100

export const help = `Usage: tracer diff BEFORE AFTER [--json]

Compares the JSONL traces of a good run and a bad one. It names the function most likely at fault, the functions that
ran and whose code changed, the earliest call that differs, and each function whose errors, time or number of calls
changed. Timestamps, random ids, new fields and the project's folder count as no difference.

With the same code and another input, it gives the lines at which the runs part. Record both with --lines for that.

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
  branch: 'Of the functions in which the runs part, it is the likeliest.',
  changed: 'It changed its argument, and this later call was given the changed value.',
  result: 'No branch was seen to differ, and it made the result that differs.',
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

const placeOf = ({ calls, line }: Branch): string => placeText(calls[1].record.module, line)
const sourceOf = ({ calls, line }: Branch, sources: Sources): string | undefined =>
  line === undefined ? undefined : sources.lineOf(calls[1], line)

function forkLines(branch: Branch, sources: Sources): string[] {
  const { calls, ways } = branch
  const source = sourceOf(branch, sources)
  const quoted = (text: string | undefined): string => (text ? `: ${shortened(text, MAX_SOURCE_WIDTH)}` : '')
  const wayLines = ways.map((way, side) => {
    const call = calls[side as 0 | 1]
    const next = 'line' in way ? quoted(sources.lineOf(call, way.line)) : ''
    return `    ${side ? 'after ' : 'before'}  call ${call.record.id} ${wayText(way)}${next}`
  })
  return [
    `  ${placeOf(branch)}, in ${calls[1].record.name}${quoted(source)}`,
    ...wayLines,
    ...variableTexts(branch, source).map((text) => `    differs ${text}`),
  ]
}

const oneRunLines = ({ id, callee, change }: Branch): string[] => [
  ...(callee ? [`    called  ${id} (call ${callee.record.id}), in the second run only`] : []),
  ...(change
    ? [
        `    changed ${changeText(change)} (call ${change.call}), in the ${change.run === 'after' ? 'second' : 'first'} run only`,
      ]
    : []),
]

function partingLines(branches: Branch[], sources: Sources): string[] {
  if (branches.length === 0) return []
  // One fork may lead to several functions.
  const forks = new Map<string, string[]>()
  for (const branch of branches.slice(0, MAX_BRANCHES)) {
    const key = `${placeOf(branch)} ${branch.calls[1].record.id}`
    forks.set(key, [...(forks.get(key) ?? forkLines(branch, sources)), ...oneRunLines(branch)])
  }
  return [
    'Where the runs part, likeliest first:',
    ...[...forks.values()].flat().map((line) => printable(line)),
    '  "tracer show FILE ID" shows one of these calls whole.',
  ]
}

function listLines(title: string, lines: string[]): string[] {
  const more = lines.length > MAX_SHOWN ? [`  and ${lines.length - MAX_SHOWN} more (--json lists them all)`] : []
  return lines.length > 0 ? [title, ...lines.slice(0, MAX_SHOWN).map((line) => printable(line)), ...more] : []
}

function printText({ cause, branches, code, first, changes }: Difference, sources: Sources): void {
  const isFirstShown = first?.calls.every((call, side) => call === cause?.mismatch?.calls[side])
  const sections = [
    cause ? causeLines(cause) : [changes.length === 0 ? 'Found no difference.' : 'Both runs made the same calls.'],
    partingLines(branches, sources),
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

function branchRow(branch: Branch, sources: Sources): object {
  const { id, calls, callee, ways, change } = branch
  const source = sourceOf(branch, sources)
  const [before, after] = calls.map(({ record }) => record)
  const variables = variableTexts(branch, source)
  const place = placeOf(branch)
  return {
    change: 'branch',
    id,
    place,
    source,
    ways,
    variables,
    changed: change,
    callee: callee?.record.id,
    before,
    after,
  }
}

function printRows({ cause, branches, code, first, changes }: Difference, sources: Sources): void {
  if (cause) {
    const { id, reason, path, mismatch } = cause
    printJson({ change: 'cause', id, reason, path, ...callFields(mismatch) })
  }
  for (const branch of branches) printJson(branchRow(branch, sources))
  code.forEach(printJson)
  const named = first?.calls[1] ?? first?.calls[0]
  if (named) printJson({ change: 'first', id: idOf(named.record), ...callFields(first) })
  changes.forEach(printJson)
}

export async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, JSON_FLAG)
  expectWords(words, 'BEFORE', 'AFTER')
  const sources = new Sources(words)
  const difference = await diff(words as [string, string], sources)
  const { cause, first, isWhole, lacksSteps, contents } = difference
  if (flags.json) printRows(difference, sources)
  else printText(difference, sources)
  if (cause && lacksSteps) say('to see the line at which the runs part, record both with "tracer run --lines SELECTOR"')
  if (!first && !isWhole) say('many calls differ in noise alone, and only the earliest were compared in full')
  if (contents[0]?.hasBusyTimes !== contents[1]?.hasBusyTimes)
    say('only one of the runs was traced with probes, so the other lacks functions that did run')
  if (contents.some(({ calls, hasFunctionLines }) => calls > 0 && !hasFunctionLines))
    say('a trace has no function lines, so it gives no line numbers or parameter names')
}
