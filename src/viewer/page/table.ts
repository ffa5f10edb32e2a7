// The statistics of each function. It sorts by any column, and a row selects its function.
import { duration } from '../../values/duration'
import { functionText } from './call-text'
import type { Row } from './data'
import { button, countText, element } from './dom'

type Column = Exclude<keyof Row, 'estimated' | 'unrecorded'>

const COLUMNS: Record<Column, string> = {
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
const KEYS = Object.keys(COLUMNS) as Column[]
const MAX_ROWS = 2000

interface Listeners {
  onSelect(id: string, isByKey: boolean): void
  /** A column's heading, after a `-` if the greatest come first. */
  onSort(sort: string): void
}

function figureCell(row: Row, key: Exclude<Column, 'id'>): HTMLElement {
  const value = row[key]
  const mark = row.estimated ? '~' : ''
  const text = value === undefined ? '' : key.endsWith('Ms') ? mark + duration(value) : countText(value)
  return element('td', key === 'errors' ? (value ? 'throw' : 'dim') : key, text)
}

function nameCell(id: string): HTMLElement {
  const link = element('button', '', functionText(id))
  link.tabIndex = -1
  link.title = id
  return element('td', '', link)
}

export class Table {
  readonly #body = element('tbody', '')
  readonly #headings = KEYS.map((key) =>
    element(
      'th',
      key,
      button('', () => this.#sortBy(key), COLUMNS[key]),
    ),
  )
  #rows: Row[] = []
  /** The ids of the rows in the document. */
  #ids: string[] = []
  #drawnSort: string | undefined
  #key: Column = 'costMs'
  #isDescending = true

  constructor(
    private readonly panel: HTMLElement,
    private readonly listeners: Listeners,
  ) {
    panel.append(element('table', '', element('thead', '', element('tr', '', ...this.#headings)), this.#body))
    this.#body.onclick = ({ target }) => this.#select(this.#indexOf(target), false)
    this.#body.onkeydown = ({ key, target }) => {
      const step = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[key]
      if (step) this.#select(Math.max(0, Math.min(this.#ids.length - 1, this.#indexOf(target) + step)), true)
      return !step
    }
  }

  /** They are drawn by the next `show`. */
  setRows(rows: Row[]): void {
    this.#rows = rows
    this.#drawnSort = undefined
  }

  show(sort: string, selectedId: string): void {
    if (sort !== this.#drawnSort) this.#draw(sort)
    this.#body.querySelector('[aria-current]')?.removeAttribute('aria-current')
    this.#body.querySelector('[tabindex="0"]')?.setAttribute('tabindex', '-1')
    const index = this.#ids.indexOf(selectedId)
    // One stop for Tab, however many rows there are.
    this.#linkAt(Math.max(0, index))?.setAttribute('tabindex', '0')
    const row = this.#body.children[index] as HTMLElement | undefined
    if (!row) return
    row.ariaCurrent = 'true'
    const top = row.offsetTop - this.panel.scrollTop
    if (top < 0 || top > this.panel.clientHeight) this.panel.scrollTop = row.offsetTop - this.panel.clientHeight / 2
  }

  #indexOf(target: EventTarget | null): number {
    return (target as HTMLElement).closest('tr')?.sectionRowIndex ?? -1
  }

  #linkAt(index: number): HTMLElement | null | undefined {
    return this.#body.children[index]?.querySelector('button')
  }

  #select(index: number, isByKey: boolean): void {
    const id = this.#ids[index]
    this.#linkAt(index)?.focus()
    if (id !== undefined) this.listeners.onSelect(id, isByKey)
  }

  #sortBy(key: Column): void {
    const isDescending = key === this.#key ? !this.#isDescending : key !== 'id'
    this.listeners.onSort((isDescending ? '-' : '') + COLUMNS[key])
  }

  #draw(sort: string): void {
    const named = KEYS.find((each) => COLUMNS[each] === sort.replace(/^-/, ''))
    const [key, isDescending] = [named ?? 'costMs', !named || sort.startsWith('-')]
    ;[this.#drawnSort, this.#key, this.#isDescending] = [sort, key, isDescending]
    this.#headings.forEach((heading, index) => {
      heading.ariaSort = KEYS[index] === key ? (isDescending ? 'descending' : 'ascending') : null
    })
    const isAfter = (a: Row, b: Row): number => Number((a[key] ?? -1) > (b[key] ?? -1))
    const sorted = this.#rows.toSorted((a, b) => (isAfter(a, b) - isAfter(b, a)) * (isDescending ? -1 : 1))
    const shown = sorted.slice(0, MAX_ROWS)
    const cellsOf = (row: Row): HTMLElement[] =>
      KEYS.map((each) => (each === 'id' ? nameCell(row.id) : figureCell(row, each)))
    this.#ids = shown.map(({ id }) => id)
    this.#body.replaceChildren(...shown.map((row) => element('tr', '', ...cellsOf(row))))
    const more = `${countText(sorted.length - MAX_ROWS)} more; sort or search to see them`
    if (sorted.length > MAX_ROWS) this.#body.append(element('tr', '', element('td', 'dim', more)))
  }
}
