import type { OutputOptions } from '../config/config'
import type { Call, Subscriber } from '../runtime/call'
import { compileFilter } from '../runtime/filter'
import { durationOf } from '../runtime/record'
import { allSites } from '../runtime/registry'
import { droppedLine, foldedLine, RecordWriter } from './writing/record-line'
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
  const write = (call: Call): void => (sink.isOpen ? sink.writeWith(records.write, call) : sink.drop(1))
  return {
    name: 'the jsonl output',
    needs: 'values',
    covers,
    end(call) {
      if (passes(call)) write(call)
    },
    flush: () => sink.flush(),
    close(unfinished, lost) {
      for (const call of unfinished) if (passes({ ms: durationOf(call), outcome: 'pending' })) write(call)
      for (const site of allSites()) if (site.lacksRecords && covers?.(site) !== false) sink.write(foldedLine(site))
      sink.close(lost)
    },
  }
}
