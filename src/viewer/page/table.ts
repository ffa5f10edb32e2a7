import { duration } from '../../values/duration'
import type { Row } from './data'
import { element } from './dom'

const COLUMNS: Record<keyof Row, string> = {
  id: 'function',
  calls: 'calls',
  errors: 'errors',
  costMs: 'cost',
  totalMs: 'total',
  selfMs: 'self',
  busyMs: 'busy',
  meanMs: 'mean',
  p50Ms: 'p50',
  p99Ms: 'p99',
  maxMs: 'max',
}
const KEYS = Object.keys(COLUMNS) as (keyof Row)[]
const MAX_ROWS = 2000

function cell(row: Row, key: keyof Row): HTMLElement {
  const value = row[key] ?? ''
  const text = typeof value === 'string' ? value : key.endsWith('Ms') ? duration(value) : value.toLocaleString('en-US')
  return element('td', key === 'errors' ? (value ? 'throw' : 'dim') : '', text)
}

/** Fills `panel` with a table that sorts by any column, and gives the function that sets its rows. */
export function sortableTable(panel: HTMLElement): (rows: Row[]) => void {
  const body = element('tbody', '')
  let rows: Row[] = []
  let sortKey: keyof Row = 'costMs'
  let descending = true
  const sortValue = (row: Row): string | number => row[sortKey] ?? -1

  const headings = KEYS.map((key) => {
    const button = element('button', '', COLUMNS[key])
    button.onclick = () => {
      descending = key === sortKey ? !descending : key !== 'id'
      sortKey = key
      draw()
    }
    return element('th', '', button)
  })

  function draw(): void {
    headings.forEach((heading, index) => {
      heading.ariaSort = KEYS[index] === sortKey ? (descending ? 'descending' : 'ascending') : null
    })
    const sorted = rows.toSorted(
      (a, b) => (Number(sortValue(a) > sortValue(b)) - Number(sortValue(a) < sortValue(b))) * (descending ? -1 : 1),
    )
    body.replaceChildren(
      ...sorted.slice(0, MAX_ROWS).map((row) => element('tr', '', ...KEYS.map((key) => cell(row, key)))),
    )
    if (rows.length > MAX_ROWS)
      body.append(element('tr', '', element('td', 'dim', `${rows.length - MAX_ROWS} more; sort or search to see them`)))
  }

  panel.append(element('table', '', element('thead', '', element('tr', '', ...headings)), body))
  return (shown) => {
    rows = shown
    draw()
  }
}
