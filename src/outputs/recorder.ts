import type { OutputOptions } from '../config/config'
import { reasonOf, say } from '../platform/messages'
import { fs, now } from '../platform/system'
import type { Subscriber } from '../runtime/call'
import type { EventRecord } from '../runtime/event-record'
import { remembered } from '../runtime/events'
import { compileFilter } from '../runtime/filter'
import { unfinishedFor } from '../runtime/recording'
import { policy } from '../runtime/sampling/policy'
import { settings } from '../runtime/settings'
import { dumpLines } from './dump-lines'
import { Ring } from './ring'
import { openPrivate, resolveFile, withSuffix, writeAll } from './writing/files'
import { LineBuffer } from './writing/line-buffer'
import { droppedLine, eventLine } from './writing/record-line'
import { shortenRecord } from './writing/shorten'
import { Sink } from './writing/sink'

// When everything is slow, dumping every call would fill the disk and slow the app more.
const BURST_OF_DUMPS = 5
const MS_PER_FURTHER_DUMP = 60_000
const MAX_EVENTS = 100
const BYTES_PER_WRITE = 256 * 1024

function createNew(file: string): { name: string; descriptor: number } {
  for (let number = 0; ; number++) {
    const name = number === 0 ? file : withSuffix(file, number)
    try {
      return { name, descriptor: openPrivate(name, 'wx') }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST' || (error as NodeJS.ErrnoException).syscall !== 'open')
        throw error
    }
  }
}

function whatItLacks(): string {
  if (!settings.enabled) return '; recording is off, so it has only those from when it was on'
  return settings.sample < 1 && !policy.tail.keepsErrors
    ? `; with "sample": ${settings.sample}, it may lack this one`
    : ''
}

export function open({
  file = 'tracer-dump.jsonl',
  size = 10_000,
  maxBytes = 32 * 2 ** 20,
  slowerThan = Infinity,
  match,
  errorsOnly,
}: OutputOptions): Subscriber {
  const { covers, passes } = compileFilter({ match, errorsOnly })
  const ring = new Ring(size, maxBytes)
  const stdout = file === '-' ? new Sink({ file, dropNotice: droppedLine, shorten: shortenRecord }) : undefined
  let allowedFrom = -Infinity
  let owesCrashDump = false
  const events: EventRecord[] = []
  const eventLines = (): string[] => [...(remembered.listen ? [remembered.listen] : []), ...events].map(eventLine)

  function dump(): string {
    const contents = dumpLines(ring, unfinishedFor(recorder).reverse(), eventLines(), maxBytes)
    if (stdout) {
      for (const text of contents) stdout.write(text)
      stdout.close(0)
      return 'stdout'
    }
    const { name, descriptor } = createNew(resolveFile(file))
    try {
      const lines = new LineBuffer()
      for (const text of contents) {
        lines.text(text)
        if (lines.length < BYTES_PER_WRITE) continue
        writeAll(descriptor, lines.contents())
        lines.length = 0
      }
      writeAll(descriptor, lines.contents())
    } finally {
      fs.closeSync(descriptor)
    }
    return name
  }

  function dumpAfter(cause: string): void {
    try {
      say(`after ${cause}, the latest calls are in ${dump()}${whatItLacks()}`)
    } catch (error) {
      say(`after ${cause}, the recorder could not write its dump: ${reasonOf(error)}`)
    }
  }

  function mayDump(): boolean {
    if (now() < allowedFrom) return false
    allowedFrom = Math.max(allowedFrom, now() - (BURST_OF_DUMPS - 1) * MS_PER_FURTHER_DUMP) + MS_PER_FURTHER_DUMP
    return true
  }

  const recorder: Subscriber = {
    name: 'the recorder',
    needs: 'values',
    covers,
    end(call) {
      if (passes(call)) ring.add(call)
      if (call.ms >= slowerThan && call.parentId === null && mayDump()) dumpAfter(`a slow call of ${call.site.id}`)
    },
    event(record) {
      if (record.event !== 'listen' && events.push(record) > MAX_EVENTS) events.shift()
    },
    crash() {
      owesCrashDump = !mayDump()
      if (!owesCrashDump) dumpAfter('an uncaught exception')
    },
    close() {
      if (owesCrashDump) dumpAfter('an uncaught exception')
    },
    flush: () => stdout?.flush(),
    dump,
  }
  return recorder
}
