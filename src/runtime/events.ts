// What happens to a process as a whole. A JSONL trace has these beside its calls, so that `explain` need not guess them.
import { pid, threadId, toEpoch } from '../platform/system'
import type { EventRecord, Happening } from './event-record'
import { forEachSubscriber, subscribers } from './registry'

/** An output that opens later still has to know of it. */
export const remembered: { listen?: EventRecord } = {}

export const isHeard = (): boolean => [...subscribers].some(({ event }) => event)

/** `time` is a reading of `now`. */
export function eventAt(happening: Happening, time: number): EventRecord {
  return { v: 1, type: 'event', pid, thread: threadId, start: Math.round(toEpoch(time) * 1e3) / 1e3, ...happening }
}

export function announce(happening: Happening, time: number): void {
  const record = eventAt(happening, time)
  if (record.event === 'listen') remembered.listen = record
  forEachSubscriber((subscriber) => subscriber.event?.(record))
}
