// Where the events of a Chrome trace go: a file that others share, or standard output.
import { say } from '../../platform/messages'
import { now, pid, setTimeout, sleep } from '../../platform/system'
import { ending } from '../../runtime/exit'
import { oncePerTick } from '../../runtime/scheduling'
import { toJson } from '../../values/json'
import { resolveFile } from './files'
import { JsonArrayFile } from './json-array-file'
import { shortenRecord } from './shorten'
import { Sink } from './sink'

const MAX_FILE_BYTES = 2 ** 29
const FLUSH_AT_CHARS = 64 * 1024
/** What may wait for the lock before events are dropped. */
const MAX_WAITING_CHARS = 8 * 2 ** 20
const RETRY_MS = 5
const EXIT_PATIENCE_MS = 12_000

export interface EventWriter {
  add(json: string): void
  flush(): void
  close(): void
}

/** Makes an event that only says something about the trace. */
type Note = (name: string, args: object) => object

/** Standard output cannot be written over, so its array is closed at exit. */
export function toStdout(note: Note): EventWriter {
  const dropNotice = (count: number): string => `,${toJson(note('tracer_dropped', { count }))}\n`
  const sink = new Sink({ file: '-', dropNotice, shorten: shortenRecord })
  sink.write(`[${toJson(note('tracer_run', { run: [pid] }))}\n`)
  return {
    add: (json) => sink.write(`,${json}\n`),
    flush: () => sink.flush(),
    close() {
      sink.close(0)
      sink.write(']\n')
    },
  }
}

export function toFile(file: string, note: Note, onError: (error: unknown) => void): EventWriter {
  const events = new JsonArrayFile(resolveFile(file), (run) => note('tracer_run', { run }))
  let [waiting, nextFlushAt, dropped, retrying] = ['', FLUSH_AT_CHARS, 0, false]
  let deadline: number | undefined

  function flush(): void {
    if (ending.exiting) deadline ??= now() + EXIT_PATIENCE_MS
    while (waiting !== '') {
      if (events.append(waiting)) waiting = ''
      else if (now() < (deadline ?? 0)) sleep(1)
      else break
    }
    nextFlushAt = waiting.length + FLUSH_AT_CHARS
    if (waiting !== '' && !retrying) {
      retrying = true
      setTimeout(retry, RETRY_MS).unref()
    }
    if (events.size > MAX_FILE_BYTES) throw new Error(`${file} has reached 512 MB, more than a viewer can open`)
  }

  function retry(): void {
    retrying = false
    flushSoon()
  }

  const flushSoon = oncePerTick(() => {
    try {
      flush()
    } catch (error) {
      onError(error)
    }
  })

  // So that a file which cannot be written is refused at once.
  events.append('')
  return {
    add(json) {
      if (waiting.length > MAX_WAITING_CHARS) dropped++
      else waiting += `,\n${json}`
      if (waiting.length > nextFlushAt || ending.exiting) flush()
      else flushSoon()
    },
    flush,
    close() {
      flush()
      dropped += waiting.split(',\n').length - 1
      if (dropped > 0) say(`${dropped} events were dropped, since another process kept ${file} locked`)
    },
  }
}
