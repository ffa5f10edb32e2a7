// The heap kept growing. The process has done the judging, from V8's samples: see heap/.
import type { HeapEvent, HeapGrowth } from '../../../runtime/heap-event'
import { duration } from '../../../values/duration'
import { placeText, type Shown } from '../../shown'
import type { Sources } from '../../sources'
import { allocatingLine } from '../allocating-line'
import type { Finding } from '../finding'
import { readCollections } from '../grown-collections'
import type { StreamReader, StreamRule } from '../stream-rule'
import { megabytes } from '../text'

const MAX_THREADS = 1000
const TIMERS = /^(setInterval|setTimeout|Timeout)$/
const LISTENERS = /^(on|once|addListener|prependListener|addEventListener)$/

type Reading = HeapEvent & { growth: HeapGrowth }

const isSize = (value: unknown): boolean => typeof value === 'number' && value > 0 && value < Infinity
const isText = (value: unknown): boolean => typeof value === 'string'
const isListOf = (value: unknown, isItem: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(isItem)

function hasGrowth(event: HeapEvent): event is Reading {
  const { module, name, line, lines, bytes, appBytes, ms, callees, callers }: Partial<HeapGrowth> = event.growth ?? {}
  return (
    [module, name].every(isText) &&
    [bytes, appBytes, ms].every(isSize) &&
    (line === undefined || Number.isInteger(line)) &&
    (lines === undefined || isListOf(lines, Number.isInteger)) &&
    isListOf(callees, (callee) => Array.isArray(callee) && isText(callee[0]) && isSize(callee[1])) &&
    isListOf(callers, isText)
  )
}

function adviceFor({ callees }: HeapGrowth): string {
  if (callees.some(([name]) => TIMERS.test(name))) return 'Clear each timer once its work is over.'
  if (callees.some(([name]) => LISTENERS.test(name))) return 'Remove each listener once its work is over.'
  return 'Find what holds on to these values, and delete them when done, unless it has a limit that this run did not reach.'
}

function findingOf({ growth, isNearLimit }: Reading, count: number, sources: Sources): Finding {
  const { module, name, line, lines: mark, bytes, appBytes, ms, callees, callers } = growth
  const lines = sources.linesOf({ record: { module }, line, lines: mark } as Shown)
  const found = lines && allocatingLine(lines, callees)
  const index = found?.index ?? 0
  const [callee, calleeBytes] = found?.callee ?? []
  const sentences = [
    `The heap kept growing for ${duration(ms)}${isNearLimit === true ? ', to near its limit' : ''}.`,
    `About ${megabytes(bytes)} that ${name ? 'this function' : "this file's top level"} made all along is still in use, of ${megabytes(appBytes)} from all the app's code.`,
    calleeBytes &&
      `Its call of ${callee} made ${calleeBytes > 0.9 * bytes ? 'nearly all' : megabytes(calleeBytes)} of it.`,
    !callee &&
      `V8 ${found ? '' : 'does not say which line, and '}counts in any small function that it has inlined here.`,
  ]
  const id = `${module}#${name}`
  return {
    finding: 'memory',
    id,
    place: placeText(module, line && line + index),
    source: lines?.[index]?.trim(),
    count,
    ms,
    path: [...callers, id],
    startup: false,
    detail: sentences.filter(Boolean).join(' '),
    advice: adviceFor(growth),
  }
}

function start(): StreamReader {
  const latest = new Map<string, Reading>()
  const collections = readCollections((thread) => latest.has(thread))
  return {
    onCall: collections.onCall,
    onEvent(event) {
      collections.onEvent(event)
      if (event.event !== 'heap') return
      const thread = `${event.pid} ${event.thread}`
      latest.delete(thread)
      if (hasGrowth(event) && latest.size < MAX_THREADS) latest.set(thread, event)
    },
    findings(sources) {
      // The processes of a cluster share one leak.
      const byFunction = new Map<string, Reading[]>()
      for (const reading of [...latest.values()].sort((a, b) => b.growth.bytes - a.growth.bytes)) {
        const key = `${reading.growth.module}#${reading.growth.name}`
        byFunction.set(key, [...(byFunction.get(key) ?? []), reading])
      }
      const allocators = [...byFunction.values()].map((all) => findingOf(all[0] as Reading, all.length, sources))
      return [...allocators, ...collections.findings(sources)]
    },
  }
}

export const memory: StreamRule = {
  finding: 'memory',
  help: 'the heap kept growing under tracer run, and this line made or kept what stayed',
  start,
}
