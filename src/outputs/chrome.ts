// Trace Event JSON. Every call is a complete event. Calls that overlap go on separate lanes, which viewers show as threads.

import type { OutputOptions } from '../config/config'
import { printable } from '../platform/printable'
import { now, path, pid, threadId, toEpoch } from '../platform/system'
import type { Call, Subscriber } from '../runtime/call'
import { compileFilter } from '../runtime/filter'
import { COURSE_FIELDS, toRecord } from '../runtime/record'
import { dismiss } from '../runtime/registry'
import { toJson } from '../values/json'
import { Lanes } from './lanes'
import { toFile, toStdout } from './writing/event-writers'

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

export function open(options: OutputOptions): Subscriber {
  const { file = 'trace.json' } = options
  const note = (name: string, args: object): object => metadata(name, 0, args)
  const events = file === '-' ? toStdout(note) : toFile(file, note, (error) => dismiss(subscriber, error))
  const { covers, passes } = compileFilter(options)
  const add = (event: object): void => events.add(printable(toJson(event)))

  const thread = threadId === 0 ? 'calls' : `worker ${threadId}`
  const lanes = new Lanes((lane) =>
    add(metadata('thread_name', lane, { name: lane === 0 ? thread : `${thread}, overlapping ${lane}` })),
  )

  function end(call: Call, ms: number): void {
    const { site, id, parentId: parent, outcome, startedAt } = call
    const tid = threadOf(lanes.end(call, startedAt + ms))
    if (!passes({ ms, outcome })) return
    const ts = microseconds(startedAt)
    const record = toRecord(call)
    const course = Object.fromEntries(COURSE_FIELDS.map((field) => [field, record[field]]))
    add({
      ph: 'X',
      cat: site.module,
      name: site.name,
      pid,
      tid,
      ts,
      dur: microseconds(startedAt + ms) - ts,
      args: { id, parent, ...course },
    })
  }

  const subscriber: Subscriber = {
    name: 'the chrome output',
    needs: 'values',
    covers,
    start: (call) => lanes.start(call),
    end: (call) => end(call, call.ms),
    abandon: (call) => void lanes.end(call, now()),
    flush: events.flush,
    close(unfinished) {
      const time = now()
      for (const call of unfinished.toReversed()) end(call, time - call.startedAt)
      events.close()
    },
  }
  add(metadata('process_name', 0, { name: path.basename(process.argv[1] ?? 'node') }))
  return subscriber
}
