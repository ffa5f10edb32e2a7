import type { OutputOptions } from '../config/config'
import { reasonOf, say } from '../platform/messages'
import { fs, now } from '../platform/system'
import type { Call, Subscriber } from '../runtime/call'
import { unfinishedFor } from '../runtime/calls'
import { compileFilter } from '../runtime/filter'
import { openPrivate, resolveFile, withSuffix, writeAll } from './writing/files'
import { LineBuffer } from './writing/line-buffer'
import { RecordWriter } from './writing/record-line'

// When everything is slow, dumping every call would fill the disk and slow the app more.
const BURST_OF_DUMPS = 5
const MS_PER_FURTHER_DUMP = 60_000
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

export function open({
  file = 'tracer-dump.jsonl',
  size = 10_000,
  slowerThan = Infinity,
  match,
  errorsOnly,
}: OutputOptions): Subscriber {
  const { covers, passes } = compileFilter({ match, errorsOnly })
  const ring: Call[] = []
  let next = 0
  let allowedFrom = -Infinity
  let owesCrashDump = false

  function dump(): string {
    const calls = [...ring.slice(next), ...ring.slice(0, next), ...unfinishedFor(recorder).reverse()]
    const { name, descriptor } = file === '-' ? { name: 'stdout', descriptor: 1 } : createNew(resolveFile(file))
    try {
      const [lines, records] = [new LineBuffer(), new RecordWriter()]
      for (const call of calls) {
        records.write(lines, call)
        if (lines.length < BYTES_PER_WRITE && call !== calls.at(-1)) continue
        writeAll(descriptor, lines.contents())
        lines.length = 0
      }
    } finally {
      if (descriptor !== 1) fs.closeSync(descriptor)
    }
    return name
  }

  function dumpAfter(cause: string): void {
    try {
      say(`after ${cause}, the latest calls are in ${dump()}`)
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
      if (passes(call)) {
        ring[next] = call
        next = next + 1 === size ? 0 : next + 1
      }
      if (call.ms >= slowerThan && call.parentId === null && mayDump()) dumpAfter(`a slow call of ${call.site.id}`)
    },
    crash() {
      owesCrashDump = !mayDump()
      if (!owesCrashDump) dumpAfter('an uncaught exception')
    },
    close() {
      if (owesCrashDump) dumpAfter('an uncaught exception')
    },
    dump,
  }
  return recorder
}
