// The functions of a page's calls, each with as much of its source as there is room for.

import { printable } from '../platform/printable'
import { idOf } from '../runtime/record'
import type { Sources } from '../traces/sources'
import type { ListedCall } from './listed-call'
import type { PageFunction } from './page/data'
import { bytesOf, pageText } from './text'
import type { Version } from './versions'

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

/** `calls` come most important first, as the last functions may get no source. */
export function functionsOf(
  calls: Iterable<ListedCall>,
  blamed: { call: ListedCall; line: number }[],
  sources: Sources,
): Map<Version, PageFunction> {
  const versions = new Set<Version>()
  for (const { call, line } of blamed) call.version.marked.add(line)
  for (const { version } of calls) versions.add(version)
  let room = MAX_SOURCE_BYTES
  function sourceOf(version: Version): Pick<PageFunction, 'source' | 'whyNoSource'> {
    if (!version.lines) return {}
    const lines = sources.linesOf(version)
    if (!lines)
      return {
        whyNoSource:
          'The source has changed since the trace, or is not near the trace or the folder in which the page was made.',
      }
    const source = excerptOf(lines, version.line as number, version.marked)
    if (bytesOf(source) > room) return { whyNoSource: 'The page had no room for this source.' }
    room -= bytesOf(source)
    return { source }
  }
  return new Map(
    [...versions].map((version) => {
      const { record, line } = version
      const names = { id: pageText(idOf(record)), module: pageText(record.module), name: pageText(record.name) }
      return [version, { ...names, line, ...sourceOf(version) }]
    }),
  )
}
