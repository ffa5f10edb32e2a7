import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { columnsOf, paintFor } from '../outputs/text/style'
import { statisticsTable } from '../outputs/text/table'
import { say } from '../platform/messages'
import { type StatisticsData, StatisticsTable } from '../runtime/statistics/statistics'

/** Prints one table for all of the app's processes, once they have ended. */
export function printSummary(folder: string): void {
  const table = new StatisticsTable()
  for (const name of readdirSync(folder).filter((each) => each.endsWith('.json'))) {
    const saved = JSON.parse(readFileSync(join(folder, name), 'utf8')) as [string, StatisticsData][]
    for (const [id, figures] of saved) table.of(id).merge(figures)
  }
  // A terminal has just echoed ^C.
  const { isTTY } = process.stderr
  if (table.size === 0) say('no traced call ended, so there is no summary')
  else
    process.stderr.write(
      (isTTY ? '\n' : '') + statisticsTable(table.tableRows(), paintFor(isTTY), columnsOf(process.stderr)),
    )
}
