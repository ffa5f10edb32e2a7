// Makes one table a second of the tables that the members of a family send, each by its own clock.
import { nameOf } from '../control/client'
import type { Family } from '../control/family'
import type { TopRow } from '../control/protocol'
import { StatisticsTable, type TableRow } from '../runtime/statistics/statistics'

export interface Second {
  rows: TableRow[]
  /** How many threads it covers. */
  threads: number
}

function merge(tables: TopRow[][]): Second {
  const merged = new StatisticsTable()
  const apart: TableRow[] = []
  for (const { data, ...row } of tables.flat()) {
    // An older tracer sends no data.
    if (data && tables.length > 1) merged.of(row.id).merge(data)
    else apart.push(row)
  }
  return { rows: [...merged.tableRows(), ...apart].sort((a, b) => b.costMs - a.costMs), threads: tables.length }
}

export async function* mergedTop(family: Family, selector: string | undefined): AsyncGenerator<Second> {
  const tables = new Map<string, TopRow[]>()
  function take(): Second {
    const second = merge([...tables.values()])
    tables.clear()
    return second
  }
  for await (const { member, row } of family.ask('top', { selector, withData: true }, { follows: true })) {
    // This member's next second is here, so those that are silent have had their time.
    if (tables.has(nameOf(member))) yield take()
    tables.set(nameOf(member), row)
    if ([...family.answering].every((name) => tables.has(name))) yield take()
  }
}
