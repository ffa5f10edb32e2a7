// Chooses what a dump has room for: unfinished calls, then events, then finished calls, each from the newest back.
import type { RecordedCall } from '../runtime/call'
import type { Ring } from './ring'
import { LineBuffer } from './writing/line-buffer'
import { droppedLine, RecordWriter } from './writing/record-line'

const ROOM_FOR_NOTICE = Buffer.byteLength(droppedLine(Number.MAX_SAFE_INTEGER))

/** Gives whole lines, oldest first, and `maxBytes` at most in all. `unfinished` is newest first, and earlier rings get room first. */
export function* dumpLines(
  rings: Ring[],
  unfinished: RecordedCall[],
  events: string[],
  maxBytes: number,
): Generator<string> {
  const buffer = new LineBuffer()
  let room = maxBytes - ROOM_FOR_NOTICE
  let dropped = 0

  function linesOf(call: RecordedCall, records: RecordWriter): string {
    buffer.length = 0
    records.write(buffer, call)
    return buffer.contents().toString()
  }

  function takeRoom(lines: string): boolean {
    const bytes = Buffer.byteLength(lines)
    if (bytes > room) return false
    room -= bytes
    return true
  }

  const running = new RecordWriter()
  const unfinishedLines: string[] = []
  for (const call of unfinished) {
    const lines = linesOf(call, running)
    if (takeRoom(lines)) unfinishedLines.push(lines)
    else {
      dropped++
      running.startAfresh()
    }
  }
  yield* events.toReversed().filter(takeRoom).reverse()

  // Measured first and written after, so that the dump is never in memory as a whole. A run of calls needs as many
  // `function` lines backwards as forwards.
  const seen = new Set<number>()
  for (const ring of rings) {
    const measured = new RecordWriter()
    const roomForRing = room
    const fitting = new Set<number>()
    let isFull = false
    for (const call of ring.newestFirst()) {
      if (seen.has(call.id)) continue
      const lines: string = isFull ? '' : linesOf(call, measured)
      // One that could never fit does not cost the older ones their place.
      const isOversized: boolean = Buffer.byteLength(lines) > roomForRing
      if (isOversized) measured.startAfresh()
      else isFull ||= !takeRoom(lines)
      if (isOversized || isFull) dropped++
      else fitting.add(call.id)
      seen.add(call.id)
    }
    const finished = new RecordWriter()
    for (const call of ring.calls()) if (fitting.has(call.id)) yield linesOf(call, finished)
  }
  yield* unfinishedLines
  if (dropped > 0 && maxBytes >= ROOM_FOR_NOTICE) yield droppedLine(dropped)
}
