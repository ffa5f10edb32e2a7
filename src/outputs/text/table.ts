import { printable } from '../../platform/printable'
import type { TableRow } from '../../runtime/statistics/statistics'
import { duration } from '../../values/duration'
import type { Paint } from './style'

const TIMES = ['cost', 'total', 'self', 'busy', 'mean', 'p50', 'p99', 'max'] as const
const ESTIMATED =
  '~ is estimated from a sample of the calls. Self time includes that of the functions beneath with a ~.'
const ERRORS_COLUMN = 1

/** The id comes last, so that a long one cannot push the figures apart. */
export function statisticsTable(rows: TableRow[], paint: Paint): string {
  const times = TIMES.filter((name) => name !== 'busy' || rows.some(({ busyMs }) => busyMs !== undefined))
  const headings = ['calls', 'errors', ...times]
  const cells = rows.map((row) => [
    `${row.calls}`,
    `${row.errors}`,
    ...times
      .map((name) => row[`${name}Ms`])
      .map((ms) => (ms === undefined ? '' : `${row.estimated ? '~' : ''}${duration(ms)}`)),
  ])
  const widths = headings.map((heading, column) =>
    cells.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), heading.length),
  )
  const aligned = (row: string[]): string[] => row.map((cell, column) => cell.padStart(widths[column] as number))
  const lines = rows.map(({ id, errors, place }, index) => {
    const figures = aligned(cells[index] as string[]).map((cell, column) =>
      column === ERRORS_COLUMN && errors > 0 ? paint('red', cell) : cell,
    )
    return `${figures.join('  ')}  ${printable(id)}${place ? `  ${paint('dim', printable(place))}` : ''}\n`
  })
  const key = rows.some(({ estimated }) => estimated) ? `${paint('dim', ESTIMATED)}\n` : ''
  return `${paint('bold', `${aligned(headings).join('  ')}  function`)}\n${lines.join('')}${key}`
}
