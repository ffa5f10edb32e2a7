import { printable } from '../../platform/printable'
import type { TableRow } from '../../runtime/statistics/statistics'
import { duration } from '../../values/duration'
import type { Column } from './fitted-table'
import type { Paint } from './style'

const TIMES = ['cost', 'total', 'self', 'busy', 'mean', 'p50', 'p99', 'max'] as const
const ESTIMATED =
  '~ is estimated from a sample of the calls. Self time includes that of the functions beneath with a ~.'

function column(heading: string, cells: string[]): Column {
  return { heading, cells, width: cells.reduce((width, cell) => Math.max(width, cell.length), heading.length) }
}

function figuresOf(rows: TableRow[]): Column[] {
  const times = TIMES.filter((name) => name !== 'busy' || rows.some(({ busyMs }) => busyMs !== undefined))
  const timeText = ({ estimated }: TableRow, ms?: number): string =>
    ms === undefined ? '' : `${estimated ? '~' : ''}${duration(ms)}`
  return [
    ...(['calls', 'errors'] as const).map((name) =>
      column(
        name,
        rows.map((row) => `${row[name]}`),
      ),
    ),
    ...times.map((name) =>
      column(
        name,
        rows.map((row) => timeText(row, row[`${name}Ms`])),
      ),
    ),
  ]
}

/** The id comes last, so that a long one cannot push the figures apart. For a terminal, give its columns. */
export function statisticsTable(rows: TableRow[], paint: Paint, columns = Infinity): string {
  const whole = {
    figures: figuresOf(rows),
    names: rows.map(({ id, place = '' }) => ({ id: printable(id), place: printable(place) })),
    key: rows.some(({ estimated }) => estimated) ? [ESTIMATED] : [],
  }
  const { figures, names, key } =
    columns < Infinity ? (require('./fitted-table') as typeof import('./fitted-table')).fitTable(whole, columns) : whole
  const lines = names.map(({ id, place }, row) => {
    const cells = figures.map(({ heading, cells, width }) => {
      const cell = (cells[row] as string).padStart(width)
      return heading === 'errors' && cells[row] !== '0' ? paint('red', cell) : cell
    })
    return `${cells.join('  ')}  ${id}${place && `  ${paint('dim', place)}`}`
  })
  const headings = [...figures.map(({ heading, width }) => heading.padStart(width)), 'function']
  return `${[paint('bold', headings.join('  ')), ...lines, ...key.map((line) => paint('dim', line))].join('\n')}\n`
}
