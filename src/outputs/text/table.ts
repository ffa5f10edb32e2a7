import type { TableRow } from '../../runtime/statistics/statistics'
import { printable } from '../../values/printable'
import { duration } from './duration'
import type { Paint } from './style'

const HEADINGS = ['calls', 'errors', 'total', 'self', 'mean', 'p50', 'p99', 'max']
const ERRORS_COLUMN = 1

/** The id comes last, so that a long one cannot push the figures apart. */
export function statisticsTable(rows: TableRow[], paint: Paint): string {
  const cells = rows.map(({ calls, errors, totalMs, selfMs, meanMs, p50Ms, p99Ms, maxMs }) => [
    `${calls}`,
    `${errors}`,
    ...[totalMs, selfMs, meanMs, p50Ms, p99Ms, maxMs].map(duration),
  ])
  const widths = HEADINGS.map((heading, column) =>
    cells.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), heading.length),
  )
  const aligned = (row: string[]): string[] => row.map((cell, column) => cell.padStart(widths[column] as number))
  const lines = rows.map(({ id, errors }, index) => {
    const figures = aligned(cells[index] as string[]).map((cell, column) =>
      column === ERRORS_COLUMN && errors > 0 ? paint('red', cell) : cell,
    )
    return `${figures.join('  ')}  ${printable(id)}\n`
  })
  return `${paint('bold', `${aligned(HEADINGS).join('  ')}  function`)}\n${lines.join('')}`
}
