import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { OutputOptions } from '../config/config'
import { paintFor } from '../outputs/text/style'
import { statisticsTable } from '../outputs/text/table'
import { say } from '../platform/messages'
import { type StatisticsData, StatisticsTable } from '../runtime/statistics/statistics'

/** Gives the output for the app's config, and prints one table for all of its processes when they have ended. */
export function collectSummary(): { output: OutputOptions; print(): void } {
  const folder = mkdtempSync(join(tmpdir(), 'tracer-summary-'))
  return {
    output: { type: 'handover', file: folder },
    print() {
      const table = new StatisticsTable()
      for (const name of readdirSync(folder).filter((each) => each.endsWith('.json'))) {
        const saved = JSON.parse(readFileSync(join(folder, name), 'utf8')) as [string, StatisticsData][]
        for (const [id, figures] of saved) table.of(id).merge(figures)
      }
      rmSync(folder, { recursive: true, force: true })
      if (table.size === 0) say('no traced call ended, so there is no summary')
      else {
        // A terminal has just echoed ^C.
        const { isTTY } = process.stderr
        process.stderr.write((isTTY ? '\n' : '') + statisticsTable(table.tableRows(), paintFor(isTTY)))
      }
    },
  }
}
