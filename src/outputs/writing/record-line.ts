import { printable } from '../../platform/printable'
import { pid, threadId, toEpoch } from '../../platform/system'
import type { RecordedCall } from '../../runtime/call'
import type { EventRecord } from '../../runtime/event-record'
import { unrecordedOf } from '../../runtime/folding/unrecorded'
import { durationOf, type FunctionRecord } from '../../runtime/record'
import type { Site } from '../../runtime/site'
import { toJson } from '../../values/json'
import { type LineBuffer, type Literal, literal } from './line-buffer'

const LINE_START = literal('{"v":1,"type":"call","id":')
const PARENT = literal(',"parent":')
const MS = literal(',"ms":')
const BUSY_MS = literal(',"busyMs":')
const ARGS = literal(',"args":')
const RESULT = literal(',"result":')
const ERROR = literal(',"error":')
const LINE_END = literal('}\n')
const OUTCOMES = {
  return: literal(',"outcome":"return"'),
  throw: literal(',"outcome":"throw"'),
  pending: literal(',"outcome":"pending"'),
}
const siteParts = new WeakMap<Site, Literal>()

/** What a site's records always say is worked out once. */
function sitePart(site: Site): Literal {
  let part = siteParts.get(site)
  if (part === undefined) {
    const { module, name, kind } = site
    part = literal(`,${printable(toJson({ pid, thread: threadId, module, name, kind }).slice(1, -1))},"start":`)
    siteParts.set(site, part)
  }
  return part
}

function addField(line: LineBuffer, label: Literal, value: unknown): void {
  if (value === undefined) return
  line.literal(label)
  line.json(value)
}

/** Writes the JSON of `toRecord(call)`, without making the object. */
function writeRecord(line: LineBuffer, call: RecordedCall): void {
  line.literal(LINE_START)
  line.digits(call.id)
  addField(line, PARENT, call.parentId)
  line.literal(sitePart(call.site))
  line.decimal(Math.round(toEpoch(call.startedAt) * 1e3), 3)
  line.literal(MS)
  line.decimal(Math.round(durationOf(call) * 1e4), 4)
  const { busyMs } = call
  if (busyMs !== undefined) {
    line.literal(BUSY_MS)
    line.decimal(Math.round(busyMs * 1e4), 4)
  }
  writeEnding(line, call)
}

/** The last fields of a record, from the comma before them to the end of the line. */
export function writeEnding(line: LineBuffer, call: RecordedCall): void {
  addField(line, ARGS, call.args)
  line.literal(call.outcome === 'return' ? OUTCOMES.return : OUTCOMES[call.outcome])
  addField(line, RESULT, call.result)
  addField(line, ERROR, call.error)
  if (call.details !== undefined) line.moreFields(call.details)
  line.literal(LINE_END)
}

function functionLine({ module, name, line, parameters: params, body }: Site): string {
  const about: FunctionRecord = {
    v: 1,
    type: 'function',
    module,
    name,
    line,
    params,
    code: body?.code,
    lines: body?.lines,
  }
  return `${printable(toJson(about))}\n`
}

/** Writes the records of one file, each function's `function` line ahead of its first. */
export class RecordWriter {
  /** Two functions can share an id, and the latest line counts. */
  readonly #described = new Map<string, { site: Site } & Pick<Site, 'line' | 'body'>>()

  readonly write = (buffer: LineBuffer, call: RecordedCall): void => {
    const { site } = call
    const known = this.#described.get(site.id)
    const isNew = known?.site !== site || known.line !== site.line || known.body?.lines?.[1] !== site.body?.lines?.[1]
    if (isNew) buffer.text(functionLine(site))
    writeRecord(buffer, call)
    if (isNew) this.#described.set(site.id, { site, line: site.line, body: site.body })
  }

  /** The `function` lines so far, for a file that has been replaced. */
  functionLines(): string {
    return [...this.#described.values()].map(({ site }) => functionLine(site)).join('')
  }

  /** For when earlier lines may not be in the file. */
  startAfresh(): void {
    this.#described.clear()
  }
}

export const eventLine = (record: EventRecord): string => `${printable(toJson(record))}\n`

export function droppedLine(count: number): string {
  return `${toJson({ v: 1, type: 'dropped', pid, thread: threadId, count })}\n`
}

/** For a function whose calls were too many to record them all. */
export function foldedLine(site: Site): string {
  const { module, name, calls } = site
  return `${printable(toJson({ v: 1, type: 'folded', pid, thread: threadId, module, name, calls, unrecorded: unrecordedOf(site) }))}\n`
}
