import type { OutputOptions } from '../config/config'
import { reasonOf, say } from '../platform/messages'
import { fs, now } from '../platform/system'
import { abandonedNow } from '../queries/holds/ledger'
import type { Call, Subscriber } from '../runtime/call'
import type { EventRecord } from '../runtime/event-record'
import { eventAt, remembered } from '../runtime/events'
import { releaseTaken } from '../runtime/failures/held'
import { compileFilter } from '../runtime/filter'
import { recordSoFar } from '../runtime/recording'
import { policy } from '../runtime/sampling/policy'
import { settings } from '../runtime/settings'
import { unfinishedCalls } from '../runtime/unfinished'
import { dumpLines } from './dump-lines'
import { FailedRequests } from './failed-requests'
import { Ring } from './ring'
import { createNew, resolveFile, writeAll } from './writing/files'
import { LineBuffer } from './writing/line-buffer'
import { droppedLine, eventLine } from './writing/record-line'
import { shortenRecord } from './writing/shorten'
import { Sink } from './writing/sink'

// When everything is slow, dumping every call would fill the disk and slow the app more.
const BURST_OF_DUMPS = 5
const MS_PER_FURTHER_DUMP = 60_000
const MAX_EVENTS = 100
const SHARE_FOR_FAILURES = 1 / 8
const BYTES_PER_WRITE = 256 * 1024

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
  const failureBytes = policy.tail.keepsErrors ? SHARE_FOR_FAILURES * maxBytes : 0
  const failures = failureBytes > 0 ? new FailedRequests(file, size, failureBytes) : undefined
  const ring = new Ring(size, maxBytes - failureBytes)
  let hasNewFailures = false
  const stdout = file === '-' ? new Sink({ file, dropNotice: droppedLine, shorten: shortenRecord }) : undefined
  let allowedFrom = -Infinity
  let owesCrashDump = false
  const events: EventRecord[] = []
  const eventLines = (): string[] => [...(remembered.listen ? [remembered.listen] : []), ...events].map(eventLine)

  function dump(running?: Call[]): string {
    releaseTaken()
    const unfinished = [...unfinishedCalls(), ...(running ?? [])].map(recordSoFar).filter(({ site }) => covers(site))
    // A thread that is blocked could not have committed.
    const present = running ? [eventAt({ event: 'blocked' }, now())] : (abandonedNow() ?? [])
    const lines = [...eventLines(), ...present.map(eventLine)]
    const name = write(dumpLines(failures ? [failures.ring, ring] : [ring], unfinished.reverse(), lines, maxBytes))
    hasNewFailures = false
    return name
  }

  function write(contents: Iterable<string>): string {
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

  return {
    name: 'the recorder',
    needs: 'values',
    covers,
    end(call) {
      if (passes(call)) {
        ring.add(call)
        failures?.add(call)
        hasNewFailures ||= failures !== undefined && call.outcome === 'throw'
      }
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
      if (owesCrashDump || hasNewFailures) dumpAfter(owesCrashDump ? 'an uncaught exception' : 'some failures')
      if (!hasNewFailures) failures?.removeFiles()
    },
    flush: () => stdout?.flush(),
    dump,
  }
}
