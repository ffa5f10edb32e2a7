// A module that is ready to load, and its form in the cache.
import { isAscii } from 'node:buffer'
import { stringify } from '../platform/system'
import type { Rewritten } from '../rewrite/draft'
import type { Format } from '../rewrite/syntax'
import { heapToRun } from '../source/heap-needs'
import type { Room } from './room'

const { parse } = JSON

export interface Prepared extends Rewritten {
  format: Format
  /** Given with an ES module's `facts`: the source that they describe, which has lost its types if it had any. */
  source?: string
}

export const heapToRunOf = ({ code, source, functionCount = 0 }: Prepared): number =>
  heapToRun((code ?? source ?? '').length, functionCount)

/** Empty for a module with nothing to trace. The code goes as it is, since JSON is slow to read. */
export function toEntry(prepared: Prepared | undefined): string {
  if (!prepared) return ''
  const rest = stringify({ ...prepared, code: undefined, shifts: undefined })
  return `${heapToRunOf(prepared)}\n${rest}\n${prepared.code ?? ''}`
}

/** A process with a larger heap may have written it, so this asks for room first. */
export function fromEntry(entry: Buffer, room: Room): Prepared | undefined {
  if (entry.length === 0) return undefined
  const start = entry.indexOf('\n') + 1
  room.takeToRun(Number(entry.toString('latin1', 0, start)))
  const end = entry.indexOf('\n', start)
  const prepared: Prepared = parse(entry.toString('utf8', start, end))
  // Latin-1 needs no decoding, and Node keeps a long such string outside the heap.
  if (end + 1 < entry.length) prepared.code = entry.toString(isAscii(entry) ? 'latin1' : 'utf8', end + 1)
  return prepared
}
