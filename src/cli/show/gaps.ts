// What a trace cannot tell of a call, and what to record so that it can.
import { isBuiltin, isDependency } from '../../config/selector'
import { printable } from '../../platform/printable'
import { traitsOf } from '../../runtime/kinds'
import { type CallRecord, idOf } from '../../runtime/record'
import { stepsOf } from '../../traces/show/line-facts'
import type { WholeCall } from '../../traces/show/whole-call'
import { MAX_LINE_LENGTH } from '../../traces/sources'
import { counted } from '../../values/counted'
import { shellWord } from '../shell-word'

export interface Gap {
  text: string
  /** Flags of `tracer run` that fill it, quoted for a shell. */
  flags?: string
}

/** How each limit shows in the JSON of a value. Quotes within strings are escaped, so no text can pass for a mark. */
const LIMITS: [mark: RegExp, what: string, remedy: string][] = [
  [/"\$type":"more"|"\$more":/, '"… N more" stands for items that were not recorded', 'raise capture.maxItems'],
  [/… \(\d+ chars\)"/, 'A string that ends in "… (N chars)" was cut', 'raise capture.maxString'],
  [
    /\{"\$type":"Object"\}|\{"\$type":"Array","length":/,
    '[Object], Array(N) or a class name alone was too deep or too large to record',
    'raise capture.depth',
  ],
  [/\{"\$type":"string","length":/, 'string(N) has only its length', 'set capture.strings to true'],
  [/\{"\$type":"too long"\}/, '[too long] did not fit into one write to a pipe', 'record to a file'],
]

/** A selector also matches its own text, whatever signs that has. A control character cannot be pasted. */
function selectorOf(record: CallRecord): string {
  const id = [...idOf(record)].map((sign) => (printable(sign) === sign ? sign : '?')).join('')
  return shellWord(id.startsWith('-') ? `./${id}` : id)
}

function lineGaps({ record, code }: WholeCall): Gap[] {
  const { module, kind, ran, steps } = record
  if (isBuiltin(module) || kind === 'native' || kind === 'bound')
    return [{ text: 'This function is built in or bound, so it has no lines to show.' }]
  if (ran) return steps ? [] : [{ text: 'Its steps did not fit into one write to a pipe: record to a file.' }]
  const include = isDependency(module) && !code ? `--include . --include ${shellWord(module)} ` : ''
  const text = code
    ? 'To see which lines ran, and each variable as it changed, record again with:'
    : 'It had no probe, or the trace is from an earlier release. For its source, lines and variables, record again with:'
  return [{ text, flags: `${include}--lines ${selectorOf(record)}` }]
}

function sourceGaps({ record: { module, ran }, source, unreached, code }: WholeCall): Gap[] {
  if (source === 'missing')
    return [{ text: `There is no source: ${module} was not found. Run this command in the project's folder.` }]
  if (source === 'changed')
    return [{ text: `There is no source: this function has changed in ${module} since the trace was recorded.` }]
  if (source === 'unmarked') return code ? [{ text: 'There is no source: the trace does not say where it is.' }] : []
  return [
    source.movedBy !== 0 &&
      `Lines are numbered as in the trace. The function now starts at line ${source.first + source.movedBy}.`,
    source.lines.some((line) => line.endsWith('…') && line.length > MAX_LINE_LENGTH / 2) &&
      "Its file is minified, so the line shown is cut short and may be other code. Load a build that is not, such as the package's source.",
    ran && !unreached && 'The file could not be parsed here, so lines that did not run only lack a count.',
  ].flatMap((text) => (text ? { text } : []))
}

function valueGaps({ record }: WholeCall): Gap[] {
  const { args, result, locals, caught, changed, steps, outcome } = record
  const json = JSON.stringify([args, result, locals, caught, changed, steps])
  const { isFunction } = traitsOf(record)
  const skipped = Number(stepsOf(record).find((step) => step.skipped)?.skipped)
  return [
    ...LIMITS.filter(([mark]) => mark.test(json)).map(([, what, remedy]) => `${what}: ${remedy}.`),
    skipped > 0 &&
      `The counts are whole, but the values of ${counted(skipped, 'step')} in the middle were not kept: use a smaller input.`,
    isFunction &&
      !args &&
      'Its arguments were not recorded: the function was folded, the call was not sampled, or capture.args was off.',
    isFunction && outcome === 'throw' && !locals && record.at && 'For its variables at the throw, set capture.locals.',
  ].flatMap((text) => (text ? { text } : []))
}

export function gapsOf(call: WholeCall): Gap[] {
  const { record } = call
  return [
    ...valueGaps(call),
    ...(record.undrawn
      ? [{ text: 'This request was not sampled, so only its failures have records: raise sample.' }]
      : []),
    ...(record.folded ? [{ text: 'For a record of each folded call, record again with:', flags: '--no-fold' }] : []),
    ...(traitsOf(record).isFunction ? [...sourceGaps(call), ...lineGaps(call)] : []),
  ]
}
