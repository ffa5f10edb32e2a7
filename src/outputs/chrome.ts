// Trace Event JSON. Every call is a complete event. Calls that overlap go on separate lanes, which viewers show as threads.

import type { OutputOptions } from '../config/config'
import { now, path, pid, threadId, toEpoch } from '../platform/system'
import type { Call, Subscriber } from '../runtime/call'
import { ending } from '../runtime/exit'
import { compileFilter } from '../runtime/filter'
import { dismiss } from '../runtime/registry'
import { oncePerTick } from '../runtime/scheduling'
import { toJson } from '../values/json'
import { printable } from '../values/printable'
import { Lanes } from './lanes'
import { resolveFile, writeAll } from './writing/files'
import { JsonArrayFile } from './writing/json-array-file'

const MAX_BYTES = 2 ** 29
const FLUSH_AT_CHARS = 64 * 1024
const LANES_PER_THREAD = 100_000

const microseconds = (time: number): number => Math.round(toEpoch(time) * 1000)
const threadOf = (lane: number): number => threadId * LANES_PER_THREAD + lane + 1
const metadata = (name: string, lane: number, args: object): object => ({
  ph: 'M',
  cat: '__metadata',
  name,
  pid,
  tid: threadOf(lane),
  ts: 0,
  args,
})

/** Stdout cannot be written over, so its array is closed at exit. */
function destination(file: string): { append(items: string): number; close(): void } {
  const head = (run: number): object => metadata('tracer_run', 0, { run })
  if (file !== '-') return Object.assign(new JsonArrayFile(resolveFile(file), head), { close() {} })
  writeAll(1, `[${toJson(head(pid))}`)
  return {
    append(items) {
      writeAll(1, items)
      return 0
    },
    close: () => writeAll(1, '\n]\n'),
  }
}

export function open(options: OutputOptions): Subscriber {
  const { file = 'trace.json' } = options
  const events = destination(file)
  const { covers, passes } = compileFilter(options)
  let buffered = ''

  function flush(): void {
    const items = buffered
    buffered = ''
    if (items && events.append(items) > MAX_BYTES)
      throw new Error(`${file} has reached 512 MB, more than a viewer can open`)
  }

  const flushSoon = oncePerTick(() => {
    try {
      flush()
    } catch (error) {
      dismiss(subscriber, error)
    }
  })

  function add(event: object): void {
    buffered += `,\n${printable(toJson(event))}`
    if (buffered.length > FLUSH_AT_CHARS || ending.exiting) flush()
    else flushSoon()
  }

  const thread = threadId === 0 ? 'calls' : `worker ${threadId}`
  const lanes = new Lanes((lane) =>
    add(metadata('thread_name', lane, { name: lane === 0 ? thread : `${thread}, overlapping ${lane}` })),
  )

  function end(call: Call, ms: number): void {
    const { site, id, parentId: parent, args, outcome, result, error, callSite, startedAt, busyMs } = call
    const tid = threadOf(lanes.end(call, startedAt + ms))
    if (!passes({ ms, outcome })) return
    const ts = microseconds(startedAt)
    const details = { id, parent, busyMs, args, outcome, result, error, callSite }
    add({
      ph: 'X',
      cat: site.module,
      name: site.name,
      pid,
      tid,
      ts,
      dur: microseconds(startedAt + ms) - ts,
      args: details,
    })
  }

  const subscriber: Subscriber = {
    name: 'the chrome output',
    needs: 'values',
    covers,
    start: (call) => lanes.start(call),
    end: (call) => end(call, call.ms),
    flush,
    close(unfinished) {
      const time = now()
      for (const call of unfinished.toReversed()) end(call, time - call.startedAt)
      events.close()
    },
  }
  add(metadata('process_name', 0, { name: path.basename(process.argv[1] ?? 'node') }))
  return subscriber
}
