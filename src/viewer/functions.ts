// The functions of a page's calls, each with as much of its source as there is room for.

import { printable } from '../platform/printable'
import type { Shown } from '../traces/shown'
import type { Sources } from '../traces/sources'
import { bytesOf } from './html'
import { type ListedCall, pageText } from './listed-call'
import type { PageFunction } from './page/data'

const MAX_SOURCE_BYTES = 4e6
/** Of a longer function, the page has the start, and what lies around each line at which something happened. */
const WHOLE_LINES = 120
const LINES_AROUND = 6

function excerptOf(lines: string[], first: number, marked: Set<number>): PageFunction['source'] {
  const near = new Set(
    [...marked].flatMap((line) => Array.from({ length: 2 * LINES_AROUND + 1 }, (_, i) => line - LINES_AROUND + i)),
  )
  const texts = lines.map((text) => text.replaceAll('\t', '  '))
  const indent = texts.reduce((least, text) => (text.trim() ? Math.min(least, text.search(/\S/)) : least), Infinity)
  return texts.flatMap((text, index): [number, string][] =>
    index < WHOLE_LINES || index === texts.length - 1 || near.has(first + index)
      ? [[first + index, printable(text.slice(indent))]]
      : [],
  )
}

/** `calls` come most important first, as the last functions may get no source. The keys are the calls' `first`. */
export function functionsOf(
  calls: Iterable<ListedCall>,
  blamed: { call: ListedCall; line: number }[],
  sources: Sources,
): Map<Shown, PageFunction> {
  const marks = new Map<Shown, Set<number>>()
  for (const { call, line } of blamed) marks.set(call.first, (marks.get(call.first) ?? new Set<number>()).add(line))
  for (const { first, notes } of calls) {
    if (!marks.has(first)) marks.set(first, new Set())
    for (const { line } of notes) if (line) marks.get(first)?.add(line)
  }
  let room = MAX_SOURCE_BYTES
  function sourceOf(first: Shown, marked: Set<number>): Pick<PageFunction, 'source' | 'whyNoSource'> {
    if (!first.lines) return {}
    const lines = sources.linesOf(first)
    if (!lines)
      return {
        whyNoSource:
          'The source has changed since the trace, or is not near the trace or the folder in which the page was made.',
      }
    const source = excerptOf(lines, first.line as number, marked)
    if (bytesOf(source) > room) return { whyNoSource: 'The page had no room for this source.' }
    room -= bytesOf(source)
    return { source }
  }
  return new Map(
    [...marks].map(([first, marked]) => {
      const { module, name } = first.record
      return [first, { module: pageText(module), name: pageText(name), line: first.line, ...sourceOf(first, marked) }]
    }),
  )
}
