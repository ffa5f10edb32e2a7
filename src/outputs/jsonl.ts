import type { OutputOptions } from '../config/config'
import type { RecordedCall, Subscriber } from '../runtime/call'
import { remembered } from '../runtime/events'
import { compileFilter } from '../runtime/filter'
import { durationOf } from '../runtime/record'
import { recordSoFar } from '../runtime/recording'
import { allSites } from '../runtime/registry'
import { policy } from '../runtime/sampling/policy'
import { settings } from '../runtime/settings'
import { droppedLine, eventLine, foldedLine, RecordWriter } from './writing/record-line'
import { shortenRecord } from './writing/shorten'
import { Sink } from './writing/sink'

export function open(options: OutputOptions): Subscriber {
  const { file = 'trace.jsonl', maxBytes = 2 ** 30 } = options
  const records = new RecordWriter()
  const sink = new Sink({
    file,
    maxBytes,
    dropNotice: droppedLine,
    shorten: shortenRecord,
    preamble: () => records.functionLines(),
    onGap: () => records.startAfresh(),
  })
  const { covers, passes } = compileFilter(options)
  /** Until then, the trace stays empty even though a server listens. */
  let hasCalls = false
  function write(call: RecordedCall): void {
    if (!hasCalls && remembered.listen) sink.write(eventLine(remembered.listen))
    hasCalls = true
    if (sink.isOpen) sink.writeWith(records.write, call)
    else sink.drop(1)
  }
  return {
    name: 'the jsonl output',
    needs: 'values',
    covers,
    end(call) {
      if (passes(call)) write(call)
    },
    event(record) {
      if ((hasCalls || record.event !== 'listen') && settings.enabled && sink.isOpen) sink.write(eventLine(record))
    },
    flush: () => sink.flush(),
    close(unfinished, lost) {
      for (const call of unfinished) if (passes({ ms: durationOf(call), outcome: 'pending' })) write(recordSoFar(call))
      for (const site of allSites())
        if (policy.throttle.limitsOf(site).hasLostRecords && covers?.(site) !== false) sink.write(foldedLine(site))
      sink.close(lost)
    },
  }
}
