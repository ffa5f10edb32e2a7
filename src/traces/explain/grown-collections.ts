// A collection kept growing. The process has measured it, and the source says which line adds to it.
import type { GrownCollection } from '../../runtime/heap-event'
import { idOf } from '../../runtime/record'
import { placeText, type Shown } from '../shown'
import type { FunctionSource, Sources } from '../sources'
import { withoutWords } from './allocating-line'
import { greatest, groupedBy, isFunction } from './calls'
import type { Finding } from './finding'
import type { StreamReader } from './stream-rule'
import { megabytes } from './text'

const MAX_COLLECTIONS = 1000
/** Where something may remove entries, this much has to pile up, as in any cache that is not yet full. */
const MIN_BYTES_WITH_REMOVAL = 4 * 2 ** 20
const REMOVES = 'delete|clear|shift|pop|splice'

interface Insertion {
  call: Shown
  name: string
  source: FunctionSource
  index: number
}

const isCount = (value: unknown): boolean => Number.isInteger(value) && (value as number) >= 0

function isWhole({ names, from, to, bytes }: Partial<GrownCollection>): boolean {
  const isName = (each: GrownCollection['names'][0]): boolean =>
    typeof each?.module === 'string' && typeof each.name === 'string' && /^[\w$]+$/.test(each.name)
  return [from, to, bytes].every(isCount) && Array.isArray(names) && names.every(isName)
}

const mentionOf = (name: string): string => `(?<![\\w$])${name.replaceAll('$', '\\$')}`

/** Where several functions add to it, the one that has most calls is taken. Of nested ones, the innermost has the line. */
function insertionOf(name: string, calls: Shown[], sources: Sources): Insertion | undefined {
  const entry = '(\\[.*\\]|[!?]?\\.get\\(.*\\))?'
  const adds = new RegExp(
    `${mentionOf(name)}(\\[.*\\]\\s*(\\?\\?|\\|\\|)?=[^=]|${entry}[!?]?\\.(set|add|push|unshift)\\()`,
  )
  const insertions = calls.flatMap((call) => {
    const source = sources.sourceOf(call)
    if (typeof source === 'string') return []
    const index = source.lines.findIndex((line) => adds.test(withoutWords(line)))
    return index < 0 ? [] : { call, name, source, index }
  })
  const lineOf = ({ source, index }: Insertion): number => source.first + index
  const atBusiest = insertions.filter((each) => lineOf(each) === lineOf(insertions[0] as Insertion))
  return greatest(atBusiest, ({ source }) => -source.lines.length)
}

function mayRemove({ name, source }: Insertion): boolean {
  const mention = mentionOf(name)
  const removes = new RegExp(`${mention}.*\\.(${REMOVES})\\(|delete .*${mention}\\[|${mention}\\.length\\s*=[^=]`)
  // Its own function may go through another variable.
  return (
    source.file.some((line) => removes.test(line)) || new RegExp(`\\.(${REMOVES}|slice)\\(`).test(source.lines.join())
  )
}

function findingOf({ from, to, bytes }: GrownCollection, insertion: Insertion, count: number): Finding[] {
  const { call, name, source, index } = insertion
  const isRemovedFrom = mayRemove(insertion)
  if (isRemovedFrom && bytes < MIN_BYTES_WITH_REMOVAL) return []
  const id = idOf(call.record)
  const [before, after] = [from, to].map((entries) => entries.toLocaleString('en'))
  const growth = `${name} grew all through the run, from ${before} to ${after} entries, by roughly ${megabytes(bytes)}.`
  return [
    {
      ...{ finding: 'memory', id, count, ms: 0, path: [id], startup: false },
      place: placeText(call.record.module, source.first + index),
      source: source.lines[index]?.trim(),
      detail: isRemovedFrom ? growth : `${growth} No line of this file removes any.`,
      advice: isRemovedFrom
        ? 'Remove each entry on every path, errors too, unless it has a limit that this run did not reach.'
        : 'Remove entries once they are not needed, or give it a limit.',
    },
  ]
}

/** It leaves out the threads for which `isExplained` says that the profiler has named the leak. */
export function readCollections(isExplained: (thread: string) => boolean): StreamReader {
  const functions = new Map<string, { example: Shown; calls: number }>()
  const grown: [thread: string, collection: GrownCollection][] = []
  return {
    onCall(call) {
      if (!isFunction(call)) return
      const id = idOf(call.record)
      const seen = functions.get(id) ?? { example: call, calls: 0 }
      seen.calls++
      functions.set(id, seen)
    },
    onEvent(event) {
      if (event.event === 'collection' && isWhole(event) && grown.length < MAX_COLLECTIONS)
        grown.push([`${event.pid} ${event.thread}`, event])
    },
    findings(sources) {
      const busiestFirst = [...functions.values()].sort((a, b) => b.calls - a.calls).map(({ example }) => example)
      const callsIn = (module: string): Shown[] => busiestFirst.filter(({ record }) => record.module === module)
      const placed = grown.flatMap(([thread, collection]) => {
        const [insertion] = collection.names.flatMap(
          ({ module, name }) => insertionOf(name, callsIn(module), sources) ?? [],
        )
        return insertion && !isExplained(thread) ? { collection, insertion } : []
      })
      // The processes of a cluster share one leak.
      return groupedBy(placed, ({ insertion }) => `${idOf(insertion.call.record)} ${insertion.index}`).flatMap(
        (group) => {
          const { collection, insertion } = group[0] as (typeof placed)[0]
          return findingOf(collection, insertion, group.length)
        },
      )
    },
  }
}
