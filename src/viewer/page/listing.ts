// A function's source, with how often each line ran and what happened at it.
import type { PageFunction } from './data'
import { countText, element } from './dom'

export interface Annotations {
  /** Missing where the lines were not recorded. */
  ran?: Record<string, number>
  notesAt?(line: number): HTMLElement[]
  /** The line to which the eye should go. */
  fault?: number
}

export function listingOf(
  { source = [], whyNoSource }: PageFunction,
  { ran, notesAt, fault }: Annotations,
): HTMLElement {
  const rows = source.flatMap(([number, text], index) => {
    const notes = notesAt?.(number) ?? []
    const count = ran?.[number]
    const row = element('div', 'line', element('span', 'number', `${number}`))
    if (ran) row.append(element('span', 'count', count ? `${countText(count)}×` : ''))
    row.append(element('code', '', text), ...notes)
    row.classList.toggle('marked', notes.length > 0)
    row.classList.toggle('fault', number === fault)
    row.classList.toggle('ran', !!count)
    row.classList.toggle('unrun', !!ran && !count && index > 0)
    // A line that wraps goes on to the right of where it began.
    row.style.setProperty('--hang', `${Math.min(20, text.search(/\S|$/) + 2)}ch`)
    const skipped = number - (source[index - 1]?.[0] ?? number) - 1
    return skipped > 0 ? [element('div', 'note dim', `… to line ${number - 1}`), row] : [row]
  })
  const listing = element('div', 'listing', ...rows, ...(whyNoSource ? [element('div', 'note dim', whyNoSource)] : []))
  const digits = Object.values(ran ?? {}).reduce((most, count) => Math.max(most, countText(count).length), 0)
  if (ran) listing.style.setProperty('--count', `${digits + 2}ch`)
  return listing
}
