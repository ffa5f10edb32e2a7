// The values that a call's lines set: beside each line, and in the order in which the lines ran.
import type { PageFunction, Step } from './data'
import { countOf, disclosure, element } from './dom'
import type { Matcher } from './trace'
import { valueView } from './value-view'

/** A value, or the gap in the steps of a long call. */
type Entry = string | { skipped: number }

const gapRow = (skipped: number): HTMLElement => element('div', 'dim', `… ${countOf(skipped, 'step')} not recorded`)

function entriesAt(line: number, steps: Step[]): Map<string, Entry[]> {
  const byName = new Map<string, Entry[]>()
  for (const step of steps) {
    const { skipped, set = [] } = step
    if (skipped) for (const entries of byName.values()) entries.push({ skipped })
    if (step.line !== line) continue
    for (const [name, value] of set) if (!byName.get(name)?.push(value)) byName.set(name, [value])
  }
  return byName
}

function historyOf(name: string, entries: Entry[], mayLackLast: boolean, has: Matcher | undefined): HTMLElement {
  const values = entries.filter((entry) => typeof entry === 'string')
  const view = (value: string): HTMLElement => valueView(`${name} = `, value, has, false)
  const row = (entry: Entry): HTMLElement => (typeof entry === 'string' ? view(entry) : gapRow(entry.skipped))
  const last = entries.findLastIndex((entry) => typeof entry === 'string')
  const isMatch = values.slice(0, -1).some((value) => has?.(`${name} = ${value}`))
  const earlier = disclosure(
    [element('span', 'dim', `${countOf(values.length - 1, 'earlier value')} of ${name}`)],
    () => element('div', '', ...entries.slice(0, last).map(row)),
    isMatch,
  )
  const gap = mayLackLast ? entries.slice(last + 1).map(row) : []
  return element('div', 'note variable', ...(values.length > 1 ? [earlier] : []), view(values.at(-1) as string), ...gap)
}

/** The last recorded value that the line gave each variable, with the earlier ones to unfold. It ran `count` times. */
export function valuesSetAt(line: number, count: number, steps: Step[], has: Matcher | undefined): HTMLElement[] {
  const mayLackLast = count > steps.filter((step) => step.line === line).length
  return [...entriesAt(line, steps)].map(([name, entries]) => historyOf(name, entries, mayLackLast, has))
}

export function stepList(steps: Step[], { source = [] }: PageFunction, has: Matcher | undefined): HTMLElement {
  const texts = new Map(source)
  const rowsOf = ({ line, set = [], skipped }: Step): HTMLElement[] => [
    ...(skipped ? [gapRow(skipped)] : []),
    element(
      'div',
      'step',
      element('span', 'number', `${line}`),
      element('code', '', texts.get(line)?.trim() ?? ''),
      ...set.map(([name, value]) => element('div', 'note variable', valueView(`${name} = `, value, has, false))),
    ),
  ]
  const count = steps.reduce((sum, { skipped = 0 }) => sum + 1 + skipped, 0)
  // Without the source, this is the only place that has the values.
  const list = disclosure(
    [`${countOf(count, 'step')}, in order`],
    () => element('div', '', ...steps.flatMap(rowsOf)),
    source.length === 0,
  )
  return element('div', 'steps', list)
}
