// The calls that an id may mean, from one reading of the traces.
import type { CallRecord } from '../../runtime/record'
import { isSameThread, type Thread } from '../call-id'
import { type Contents, readTraces } from '../read'
import type { Shown } from '../shown'
import { Trees } from '../trees'

const MAX_HELD_BYTES = 32 * 2 ** 20

export interface Matches {
  /** One for each run, process or thread that has the id, in the order of the file. */
  calls: Shown[]
  /** There were more than could be held. */
  hasMore: boolean
  /** The thread whose calls `report --tree` prints with no tag: that of its first tree. */
  untagged?: Thread
  hasOneThread: boolean
  /** The range of the ids in the thread that was asked for, or else in all. */
  ids?: [lowest: number, highest: number]
  contents: Contents
}

/** A recorder's dumps can each have the same call, at first unfinished. */
export const isSameCall = (a: CallRecord, b: CallRecord): boolean =>
  isSameThread(a, b) && a.id === b.id && a.start === b.start

export async function findMatches(files: string[], id: number, source: Thread | undefined): Promise<Matches> {
  const found: Omit<Matches, 'contents'> = { calls: [], hasMore: false, hasOneThread: true }
  let trees: Trees | undefined = new Trees(([tree]) => {
    found.untagged ??= tree?.record
  })
  let first: Thread | undefined
  let heldBytes = 0

  function add(call: Shown, bytes: number): void {
    const { record } = call
    trees?.add(call, bytes)
    if (found.untagged) trees = undefined
    first ??= record
    found.hasOneThread &&= isSameThread(first, record)
    if (source && !isSameThread(source, record)) return
    const [lowest, highest] = found.ids ?? [record.id, record.id]
    found.ids = [Math.min(lowest, record.id), Math.max(highest, record.id)]
    if (record.id !== id) return
    const known = found.calls.findIndex((each) => isSameCall(each.record, record))
    if (known !== -1) {
      if (found.calls[known]?.record.outcome === 'pending') found.calls[known] = call
    } else if (heldBytes > MAX_HELD_BYTES) found.hasMore = true
    else {
      heldBytes += bytes
      found.calls.push(call)
    }
  }

  const contents = await readTraces(files, add)
  trees?.finish()
  return { ...found, contents }
}
