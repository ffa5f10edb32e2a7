import type { Call } from '../runtime/call'
import { durationOf } from '../runtime/record'
import type { Site } from '../runtime/site'
import { pid, threadId, toEpoch } from '../system'
import { toJson } from '../values/json'
import { printable } from '../values/printable'
import type { LineBuffer } from './line-buffer'

const LINE_START = Buffer.from('{"v":1,"type":"call","id":')
const OUTCOMES = {
  return: Buffer.from(',"outcome":"return"'),
  throw: Buffer.from(',"outcome":"throw"'),
  pending: Buffer.from(',"outcome":"pending"'),
}
const siteParts = new WeakMap<Site, Buffer>()

/** What a site's records always say is worked out once. */
function sitePart(site: Site): Buffer {
  let part = siteParts.get(site)
  if (part === undefined) {
    const { module, name, kind } = site
    part = Buffer.from(`,${printable(toJson({ pid, thread: threadId, module, name, kind }).slice(1, -1))},"start":`)
    siteParts.set(site, part)
  }
  return part
}

function addField(line: LineBuffer, label: string, value: unknown): void {
  if (value === undefined) return
  line.ascii(label)
  line.json(value)
}

/** Writes the JSON of `toRecord(call)`, without making the object. */
export function writeRecord(line: LineBuffer, call: Call): void {
  line.bytes(LINE_START)
  line.digits(call.id)
  addField(line, ',"parent":', call.parentId)
  line.bytes(sitePart(call.site))
  line.decimal(Math.round(toEpoch(call.startedAt) * 1e3), 3)
  line.ascii(',"ms":')
  line.decimal(Math.round(durationOf(call) * 1e4), 4)
  addField(line, ',"args":', call.args)
  line.bytes(call.outcome === 'return' ? OUTCOMES.return : OUTCOMES[call.outcome])
  addField(line, ',"result":', call.result)
  addField(line, ',"error":', call.error)
  addField(line, ',"callSite":', call.callSite)
  line.ascii('}\n')
}

export function droppedLine(count: number): string {
  return `${toJson({ v: 1, type: 'dropped', pid, thread: threadId, count })}\n`
}
