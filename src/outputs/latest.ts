// The trace behind the findings of `tracer run`, and not an output for configs. It keeps the latest calls, in two files
// of bounded size, since a crash or a hang comes last.
import type { OutputOptions } from '../config/config'
import { fs } from '../platform/system'
import type { Subscriber } from '../runtime/call'
import type { EventRecord } from '../runtime/event-record'
import { remembered } from '../runtime/events'
import { unsubscribe } from '../runtime/registry'
import { oncePerTick } from '../runtime/scheduling'
import { open as openJsonl } from './jsonl'
import { latestFiles } from './writing/latest-files'

const BYTES_A_FILE = 8 * 2 ** 20
const CALLS_BETWEEN_LOOKS = 64

export function open({ file }: OutputOptions): Subscriber {
  const folder = file as string
  const { older, newer, cutMark } = latestFiles(folder)
  // A process may start, or go on, after the run has ended and its folder has gone.
  const isRunOver = (): boolean => !fs.existsSync(folder)
  if (isRunOver()) return { name: 'the findings', needs: 'times', end() {} }
  const trace = openJsonl({ type: 'jsonl', file: newer })
  /** A process that runs out of heap has no later reading. */
  let heapReading: EventRecord | undefined
  let callsUntilLook = 0
  const lookAgainSoon = oncePerTick(() => {
    callsUntilLook = 0
  })

  /** The JSONL output goes on in a new file by itself. */
  function rotateIfFull(): void {
    try {
      if (fs.statSync(newer).size < BYTES_A_FILE) return
      if (fs.existsSync(older)) fs.writeFileSync(cutMark, '')
      fs.renameSync(newer, older)
      for (const record of [remembered.listen, heapReading]) if (record) trace.event?.(record)
    } catch {
      // Another process has just done it.
    }
  }

  const subscriber: Subscriber = {
    ...trace,
    name: 'the findings',
    end(call) {
      if (callsUntilLook-- === 0) {
        if (isRunOver()) return unsubscribe(subscriber)
        rotateIfFull()
        callsUntilLook = CALLS_BETWEEN_LOOKS
        lookAgainSoon()
      }
      trace.end(call)
    },
    event(record) {
      if (record.event === 'heap') heapReading = record
      if (!isRunOver()) trace.event?.(record)
    },
    close: (unfinished, lost) => isRunOver() || trace.close?.(unfinished, lost),
  }
  return subscriber
}
