// What is written under each line of a call's source.
import type { Style } from '../../outputs/text/style'
import type { LineStep, Wait } from '../../runtime/details'
import { entriesOf, stepsOf } from '../../traces/show/line-facts'
import type { WholeCall } from '../../traces/show/whole-call'
import type { Fields, Snapshot } from '../../values/data'
import { duration } from '../../values/duration'
import { errorText } from '../../values/errors'
import { show } from '../../values/show'

/** Of a variable's values at one line, this many are given at each end. The steps have the others. */
const HISTORY_ENDS = 4
const SHORT_VALUE = 40
const MAX_CHANGES_AT_LINE = 3

/** `text`, and then `value` if there is one. */
export interface Annotation {
  text: string
  value?: Snapshot
  style: Style
}

type Placed = [line: number | undefined, annotation: Annotation]

function history(name: string, values: Snapshot[], gapAt: number | undefined): Annotation {
  const style = 'cyan'
  if (values.length === 1) return { text: `${name} = `, value: values[0], style }
  const texts = values.map(show)
  const isWhole = gapAt === undefined && texts.length <= 2 * HISTORY_ENDS + 1
  const first = texts.slice(0, Math.min(HISTORY_ENDS, gapAt ?? Infinity))
  const kept = isWhole ? texts : [...first, '…', ...texts.slice(Math.max(gapAt ?? 0, texts.length - HISTORY_ENDS))]
  if (kept.every((text) => text.length <= SHORT_VALUE)) return { text: `${name} = ${kept.join(' → ')}`, style }
  return { text: `${name} = … → `, value: values.at(-1), style }
}

function assignments(steps: LineStep[], ran: Record<string, number> = {}): Placed[] {
  const histories = new Map<string, { line: number; name: string; values: Snapshot[]; gapAt?: number }>()
  let isPastGap = false
  for (const { line, set, skipped } of steps) {
    if (skipped) for (const each of histories.values()) each.gapAt ??= each.values.length
    isPastGap ||= Boolean(skipped)
    for (const [name, value] of entriesOf(set)) {
      const known = histories.get(`${line} ${name}`) ?? { line, name, values: [], gapAt: isPastGap ? 0 : undefined }
      known.values.push(value)
      histories.set(`${line} ${name}`, known)
    }
  }
  // `const add = () => …` says as much itself.
  const telling = [...histories.values()].filter(
    ({ name, values }) => !values.every((value) => show(value) === `[function ${name}]`),
  )
  return telling.map(({ line, name, values, gapAt }) => {
    // A line lost nothing to the gap if it has a value for each time that it ran.
    const hasLost = gapAt !== undefined && (ran?.[line] ?? 0) > values.length
    const isAlone = hasLost && values.length === 1
    if (isAlone) return [line, { text: `${name} (one of several) = `, value: values[0], style: 'cyan' }]
    return [line, history(name, values, hasLost ? gapAt : undefined)]
  })
}

const waitText = ({ ms, count, on }: Wait): string =>
  `waited ${duration(ms)}${count > 1 ? ` in ${count.toLocaleString('en-US')} waits` : ''}${on === 'many' ? ', for several at once' : ''}`

const variables = (line: number | undefined, locals: Fields | undefined): Placed[] =>
  entriesOf(locals).map(([name, value]) => [line, { text: `  with ${name} = `, value, style: 'cyan' }])

function changes({ changes: all }: WholeCall): Placed[] {
  return [...new Set(all.flatMap(({ line }) => line ?? []))].map((line) => {
    const paths = all.filter((change) => change.line === line).map(({ path }) => path)
    const more = paths.length > MAX_CHANGES_AT_LINE ? ` and ${paths.length - MAX_CHANGES_AT_LINE} more` : ''
    return [line, { text: `changed ${paths.slice(0, MAX_CHANGES_AT_LINE).join(', ')}${more}`, style: 'magenta' }]
  })
}

function ending({ record: { outcome, at, returnLine, result, error, locals } }: WholeCall): Placed[] {
  if (outcome === 'pending') return at ? [[at, { text: '… it had got this far', style: 'yellow' }]] : []
  if (outcome === 'throw') {
    const thrown: Placed = [at, { text: `✗ threw ${error ? errorText(error) : ''}`, style: 'red' }]
    return at || locals ? [thrown, ...variables(at, locals)] : []
  }
  const text = result === undefined ? 'returned' : 'returned '
  return returnLine ? [[returnLine, { text, value: result, style: 'green' }]] : []
}

/** By line. Those with no line are under 0. */
export function annotationsOf(call: WholeCall): Map<number, Annotation[]> {
  const { record } = call
  const { waits = [], caught = [] } = record
  const placed: Placed[] = [
    ...assignments(stepsOf(record), record.ran),
    ...changes(call),
    ...waits.map((wait): Placed => [wait.line, { text: waitText(wait), style: 'yellow' }]),
    ...caught.flatMap(({ line, error, locals, place, rethrown }): Placed[] => {
      const text = `✗ ${errorText(error)} (${place ? `from ${place}, ` : ''}caught${rethrown ? ', and the catch threw' : ''})`
      return [[line, { text, style: 'red' }], ...variables(line, locals)]
    }),
    ...ending(call),
  ]
  const byLine = new Map<number, Annotation[]>()
  for (const [given, annotation] of placed) {
    const line = Number.isInteger(given) ? (given as number) : 0
    byLine.set(line, [...(byLine.get(line) ?? []), annotation])
  }
  return byLine
}
