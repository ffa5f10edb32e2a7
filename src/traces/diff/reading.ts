// Reads a trace into a run, and later reads again the few calls whose values are needed.
import { statSync } from 'node:fs'
import { idOf } from '../../runtime/record'
import type { StatisticsTable } from '../../runtime/statistics/statistics'
import { type Contents, readTraces } from '../read'
import type { Shown } from '../shown'
import { Tally } from '../tally'
import { type Pair, Run, SIDES, type Side, withStableName } from './run'

export interface Reading {
  run: Run
  contents: Contents
  table: StatisticsTable
}

export type CallAt = (side: Side, index: number) => Shown | undefined

function checkRereadable(file: string): void {
  if (!statSync(file).isFile()) throw new Error(`${file} has to be read twice, so it must be a file and not a pipe`)
}

/** `moves` is for a second reading, and gives functions the ids that they have in the other run. */
export async function readRun(file: string, moves?: Map<string, string>): Promise<Reading> {
  if (moves) checkRereadable(file)
  const [run, tally] = [new Run(), new Tally()]
  function moved(call: Shown): Shown {
    const id = moves?.get(idOf(call.record))
    return id ? { ...call, record: { ...call.record, module: id.slice(0, -call.record.name.length - 1) } } : call
  }
  const byNewId = <T>(map: Map<string, T>): Map<string, T> =>
    new Map([...map].map(([id, value]) => [moves?.get(id) ?? id, value]))
  const add = (shown: Shown, bytes: number, line: number): void => {
    const call = moved(withStableName(shown))
    tally.add(call)
    run.add(call, bytes, line)
  }
  const contents = await readTraces([file], add, { quiet: moves !== undefined })
  run.finish(byNewId(contents.folded))
  return { run, contents, table: tally.finish(byNewId(contents.unrecorded)) }
}

export async function readCalls(
  files: Pair<string>,
  runs: Pair<Run>,
  wanted: { indexes: Pair<number[]> }[],
): Promise<CallAt> {
  const byLine: Pair<Map<number, Shown>> = [new Map(), new Map()]
  const lineOf = (side: Side, index: number): number => runs[side].lines[index] as number
  for (const side of SIDES) {
    const onlyLines = new Set(wanted.flatMap(({ indexes }) => indexes[side].map((index) => lineOf(side, index))))
    if (onlyLines.size === 0) continue
    checkRereadable(files[side])
    await readTraces([files[side]], (call, _, line) => byLine[side].set(line, call), { onlyLines })
  }
  return (side, index) => byLine[side].get(lineOf(side, index))
}
