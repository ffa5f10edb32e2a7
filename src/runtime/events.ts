// What happens to a process as a whole. A JSONL trace has these beside its calls, so that `explain` need not guess them.
import { pid, threadId, toEpoch } from '../platform/system'
import type { EventRecord, Happening } from './event-record'
import { forEachSubscriber } from './registry'

/** An output that opens later still has to know of it. */
export const remembered: { listen?: EventRecord } = {}

/** `time` is a reading of `now`. */
export function announce(happening: Happening, time: number): void {
  const start = Math.round(toEpoch(time) * 1e3) / 1e3
  const record: EventRecord = { v: 1, type: 'event', pid, thread: threadId, start, ...happening }
  if (record.event === 'listen') remembered.listen = record
  forEachSubscriber((subscriber) => subscriber.event?.(record))
}
