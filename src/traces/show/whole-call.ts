// All that the traces and the disk say of one call.
import type { Shown } from '../shown'
import { type FunctionSource, type NoSource, Sources } from '../sources'
import { type Family, findFamily } from './family'
import { changesOf, countsOf, type PlacedChange, stepsOf } from './line-facts'
import { unreachedLines } from './unreached'

export interface WholeCall extends Shown, Family {
  source: FunctionSource | NoSource
  /** Known only where the record has `ran`, and the source is there. */
  unreached?: Set<number>
  changes: PlacedChange[]
}

export async function wholeCall(files: string[], call: Shown, namesakes: Shown[]): Promise<WholeCall> {
  const { record } = call
  const family = await findFamily(files, call, namesakes)
  const source = new Sources(files).sourceOf(call)
  const reached = new Set([...countsOf(record).keys(), ...stepsOf(record).map(({ line }) => line)])
  const unreached =
    record.ran && typeof source === 'object' ? unreachedLines(source, record.module, reached) : undefined
  return { ...call, ...family, source, unreached, changes: changesOf(record) }
}
