// Streams the records of JSONL traces, in memory that does not grow with the files.

import { createReadStream, statSync } from 'node:fs'
import { encodingOf } from '../config/encoding'
import { reasonOf, say } from '../platform/messages'
import type { CpuTimes } from '../runtime/cpu-clock'
import type { Unrecorded } from '../runtime/details'
import type { EventRecord } from '../runtime/event-record'
import { traitsOf } from '../runtime/kinds'
import { type CallRecord, type FunctionRecord, idOf } from '../runtime/record'
import { countIn } from '../values/count-in'
import { counted } from '../values/counted'
import { isObject } from '../values/reflection'
import type { Shown } from './shown'

const MAX_LINE_CHARS = 16 * 1024 * 1024
const MAX_BROKEN_LINES_NAMED = 10
const OUTCOMES = new Set(['return', 'throw', 'pending'])

/** Tells calls apart across processes. */
export const keyOf = ({ pid, thread }: CallRecord, id: number): string => `${pid} ${thread} ${id}`

/** Gives the lines of each chunk. A line that is too long comes as `undefined`. */
async function* linesOf(file: string, onBytes: (count: number) => void): AsyncGenerator<(string | undefined)[]> {
  let decoder: InstanceType<typeof TextDecoder> | undefined
  let rest: string | undefined = ''
  for await (const chunk of createReadStream(file, { highWaterMark: 256 * 1024 }) as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(encodingOf(chunk))
    onBytes(chunk.length)
    const text = decoder.decode(chunk, { stream: true })
    const lines: (string | undefined)[] = text.split(text.includes('\n') ? '\n' : '\r')
    lines[0] = rest === undefined || rest.length > MAX_LINE_CHARS ? undefined : rest + lines[0]
    rest = lines.pop()
    yield lines
  }
  yield [rest]
}

function isCall(record: Partial<CallRecord>): record is CallRecord {
  const { id, parent, module, name, start, ms, args, outcome } = record
  const hasIds = typeof id === 'number' && (parent === null || typeof parent === 'number')
  const hasTimes = Number.isFinite(start) && Number.isFinite(ms) && (ms as number) >= 0
  const hasName = typeof module === 'string' && typeof name === 'string'
  return hasIds && hasTimes && hasName && OUTCOMES.has(outcome as string) && (args === undefined || Array.isArray(args))
}

const isList = <T>(list: T[] | undefined, isItem: (item: T) => boolean): boolean =>
  list === undefined || (Array.isArray(list) && list.every((item) => isObject(item) && isItem(item)))

const areCpuTimes = (cpu: CpuTimes | undefined): boolean =>
  cpu === undefined || (isObject(cpu) && [cpu.cpuMs, cpu.starvedMs, cpu.otherCpuMs].every(Number.isFinite))

const hasSoundDetails = ({
  at = 0,
  selfMs = 0,
  cpu,
  waitedFor,
  waits,
  caught,
  folded,
  changed,
  steps,
  place = '',
  heldPlace = '',
}: CallRecord): boolean =>
  typeof place === 'string' &&
  typeof heldPlace === 'string' &&
  Number.isInteger(at) &&
  Number.isFinite(selfMs) &&
  areCpuTimes(cpu) &&
  (waitedFor === undefined || Number.isFinite(waitedFor?.ms)) &&
  isList(folded, ({ id, calls, busyMs }) => typeof id === 'string' && [calls, busyMs].every(Number.isFinite)) &&
  isList(changed, ({ path }) => typeof path === 'string') &&
  isList(steps, ({ line }) => Number.isInteger(line)) &&
  isList(waits, ({ line, count, ms }) => [line, count, ms].every(Number.isFinite)) &&
  isList(
    caught,
    ({ line = 0, error, place = '' }) => Number.isInteger(line) && isObject(error) && typeof place === 'string',
  )

function isEvent(record: Partial<EventRecord>): record is EventRecord {
  if ((record.event === 'stall' || record.event === 'gc') && !Number.isFinite(record.ms)) return false
  if (record.event === 'stall' && !areCpuTimes(record.cpu)) return false
  return Number.isFinite(record.start) && (record.event !== 'uncaught' || isObject(record.error))
}

function aboutOf({ line, params, code, lines }: Partial<FunctionRecord>): Omit<Shown, 'record'> {
  return {
    line: typeof line === 'number' ? line : undefined,
    parameters: Array.isArray(params) ? params.map(String) : undefined,
    code: typeof code === 'string' ? code : undefined,
    lines: Array.isArray(lines) && lines.every(Number.isInteger) ? lines : undefined,
  }
}

function sumOfUnrecorded(given: Partial<Unrecorded>, before?: Unrecorded): Unrecorded {
  const figure = (key: keyof Unrecorded): number => Math.max(0, Number(given[key]) || 0)
  const sum = (key: keyof Unrecorded): number => figure(key) + (before?.[key] ?? 0)
  const maxMs = Math.max(figure('maxMs'), before?.maxMs ?? 0)
  return {
    calls: sum('calls'),
    errors: sum('errors'),
    totalMs: sum('totalMs'),
    selfMs: sum('selfMs'),
    busyMs: sum('busyMs'),
    maxMs,
  }
}

function progressLine(files: string[]): { add(bytes: number): void; clear(): void } {
  const total = files.reduce((sum, file) => sum + statSync(file).size, 0)
  const visible = process.stderr.isTTY && total > 16 * 1024 * 1024
  let [read, shown] = [0, -1]
  return {
    add(bytes) {
      read += bytes
      const percent = Math.floor((100 * read) / total)
      if (visible && percent !== shown) process.stderr.write(`\r\x1b[Ktracer: reading, ${percent}%\r`)
      shown = percent
    },
    clear: () => visible && process.stderr.write('\r\x1b[K'),
  }
}

function checkReadable(file: string): void {
  const stats = statSync(file, { throwIfNoEntry: false })
  if (!stats) throw new Error(`there is no file ${file}`)
  if (stats.isDirectory()) throw new Error(`${file} is a folder; name the JSONL files in it`)
}

function sayWhatIsFolded(folded: Map<string, number>): void {
  const [most, ...others] = [...folded].sort(([, a], [, b]) => b - a)
  if (!most) return
  const more = others.length > 0 ? `, and of ${counted(others.length, 'other function')}` : ''
  say(
    `the trace has only some of the ${counted(most[1], 'call')} of ${most[0]}${more}: the rest were counted, and their time estimated`,
  )
}

export interface ReadOptions {
  /** Called whenever it may be time to wait for a reader. */
  afterChunk?(): Promise<unknown> | undefined
  onEvent?(record: EventRecord): void
  /** No messages about what the trace lacks. */
  quiet?: boolean
  /** For a second reading: only the calls on these lines, and no messages. */
  onlyLines?: Set<number>
}

/** What a trace has in it. It may have only calls. */
export interface Contents {
  calls: number
  hasFunctionLines: boolean
  hasBusyTimes: boolean
  hasRequests: boolean
  hasFunctionCalls: boolean
  /** The drivers that ran untouched, each with its version. */
  untraced: Set<string>
  /** It has `at`, `waits` and `caught` wherever they apply. */
  hasLines: boolean
  /** The whole count of each function that was too hot to record throughout, by id. */
  folded: Map<string, number>
  /** The figures of their calls that have no record, where the trace has those. */
  unrecorded: Map<string, Unrecorded>
}

export async function readTraces(
  files: string[],
  onCall: (call: Shown, bytes: number, lineNumber: number) => void,
  { afterChunk, onlyLines, onEvent, quiet = !!onlyLines }: ReadOptions = {},
): Promise<Contents> {
  files.forEach(checkReadable)
  const progress = progressLine(files)
  const functions = new Map<string, Omit<Shown, 'record'>>()
  const folded = new Map<string, number>()
  const unrecorded = new Map<string, Unrecorded>()
  const seen = { hasBusyTimes: false, hasRequests: false, hasFunctionCalls: false, hasLines: false }
  const untraced = new Set<string>()
  const counts = { calls: 0, broken: 0, dropped: 0 }

  function takeEvent(record: EventRecord): void {
    if (record.event === 'untraced') untraced.add(`${record.package} ${record.version}`)
    onEvent?.(record)
  }

  /** Gives what is wrong with the line, if anything. */
  function take(line: string | undefined, number: number): string | undefined {
    if (line === undefined) return 'it is longer than 16 MB'
    // Files that were joined have byte-order marks in the middle, which count as white space.
    const text = line.trim()
    if (text === '') return undefined
    let record: Partial<CallRecord> & { count?: unknown; calls?: unknown; unrecorded?: unknown }
    try {
      record = JSON.parse(text)
    } catch {
      return 'it is not JSON'
    }
    const type: unknown = record?.type
    if (typeof type !== 'string') return 'it is not a record'
    if (type === 'dropped') counts.dropped += Number(record.count) || 0
    if (type === 'folded') {
      const id = idOf(record as CallRecord)
      countIn(folded, id, Number(record.calls) || 0)
      if (isObject(record.unrecorded)) unrecorded.set(id, sumOfUnrecorded(record.unrecorded, unrecorded.get(id)))
    }
    if (type === 'function') {
      functions.set(idOf(record as CallRecord), aboutOf(record as object))
      seen.hasLines ||= 'code' in record
    }
    if (type === 'event' && isEvent(record as object)) takeEvent(record as object as EventRecord)
    if (type !== 'call') return undefined
    if (!isCall(record) || !hasSoundDetails(record)) return 'a field of the call is missing or wrong'
    counts.calls++
    seen.hasBusyTimes ||= record.busyMs !== undefined
    // Such a request has no calls beneath it to tell by.
    seen.hasLines ||= record.undrawn === true
    seen.hasFunctionCalls ||= traitsOf(record).isFunction
    seen.hasRequests ||= traitsOf(record).isIncoming
    const call: Shown = { record, ...functions.get(idOf(record)) }
    if (record.folded) call.foldedFunctions = record.folded.map(({ id }) => functions.get(id))
    onCall(call, 2 * text.length, number)
    return undefined
  }

  for (const file of files) {
    let number = 0
    try {
      for await (const lines of linesOf(file, progress.add)) {
        for (const line of lines) {
          number++
          if (onlyLines && !onlyLines.has(number) && !line?.includes('"params"')) continue
          const fault = take(line, number)
          if (!fault || quiet || ++counts.broken > MAX_BROKEN_LINES_NAMED) continue
          progress.clear()
          say(`${file}: line ${number} is skipped: ${fault}`)
        }
        await afterChunk?.()
      }
    } catch (error) {
      throw new Error(`cannot read ${file}: ${reasonOf(error)}`)
    }
  }
  progress.clear()
  const contents = { calls: counts.calls, hasFunctionLines: functions.size > 0, folded, unrecorded, untraced, ...seen }
  if (quiet) return contents
  if (counts.broken > MAX_BROKEN_LINES_NAMED) say(`${counted(counts.broken, 'broken line')} skipped in all`)
  if (counts.dropped > 0) say(`the trace lacks ${counted(counts.dropped, 'call')} that its output dropped`)
  // A function may have been folded just after its last call.
  sayWhatIsFolded(new Map([...folded].filter(([id]) => unrecorded.get(id)?.calls !== 0)))
  if (counts.calls === 0 && counts.broken > 0)
    throw new Error('no call was found; the input must be what the jsonl or recorder output writes')
  if (counts.calls === 0) say('the trace has no calls')
  return contents
}
