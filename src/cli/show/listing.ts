// A call's source, with how often each line ran and what happened there. With no source, the same by line number.
import { countsOf } from '../../traces/show/line-facts'
import type { WholeCall } from '../../traces/show/whole-call'
import { counted } from '../../values/counted'
import { type Annotation, annotationsOf } from './annotations'
import type { Page, RowOptions } from './page'

/** A longer function has its stretches with no facts folded. */
const MAX_UNFOLDED_LINES = 60
const MIN_FOLD = 4
const UNREACHED = '-'

const indentOf = (text: string): number => text.length - text.trimStart().length

function dedented(lines: string[]): string[] {
  const spaced = lines.map((text) => text.replaceAll('\t', '  ').trimEnd())
  const indent = spaced.reduce((least, text) => (text ? Math.min(least, indentOf(text)) : least), Infinity)
  return spaced.map((text) => text.slice(indent))
}

/** Single lines, and the stretches of lines to fold. */
function stretchesOf(lines: number[], isWanted: (line: number) => boolean): number[][] {
  const stretches: number[][] = []
  for (const line of lines) {
    const last = stretches.at(-1)
    if (last && !isWanted(line) && !isWanted(last[0] as number)) last.push(line)
    else stretches.push([line])
  }
  return stretches.flatMap((stretch) => (stretch.length < MIN_FOLD ? stretch.map((line) => [line]) : [stretch]))
}

function annotate(page: Page, annotations: Annotation[], where: string, options: RowOptions): void {
  for (const { text, value, style } of annotations) {
    if (value === undefined) page.row(text, { ...options, style })
    else page.value(text, value, `${text.replace(/^ *with | =.*| $/g, '')} ${where}`, { ...options, style })
  }
}

export function addListing(page: Page, call: WholeCall): void {
  const { record, source, unreached } = call
  const [counts, annotations] = [countsOf(record), annotationsOf(call)]
  const texts = new Map(
    typeof source === 'object' ? dedented(source.lines).map((text, at) => [source.first + at, text]) : [],
  )
  const lines = [...new Set([...texts.keys(), ...counts.keys(), ...annotations.keys()])]
    .filter(Boolean)
    .sort((a, b) => a - b)
  const countOf = (line: number): string =>
    counts.has(line) ? `${counts.get(line)}×` : unreached?.has(line) && texts.get(line) ? UNREACHED : ''
  const countWidth = lines.reduce((most, line) => Math.max(most, countOf(line).length), 0)
  const gutterOf = (count: string, line: number | string, bar = '│'): string =>
    `  ${countWidth ? `${count.padStart(countWidth)} ` : ''}${`${line}`.padStart(`${lines.at(-1)}`.length)} ${bar} `
  const blank = gutterOf('', '')
  // With no counts, the lines before a throw or a return are all that tells how it got there.
  const [before, after] = record.ran ? [1, 2] : [12, 3]
  const wanted = new Set(
    [lines[0] ?? 0, ...counts.keys(), ...annotations.keys()].flatMap((line) =>
      Array.from({ length: before + 1 + after }, (_, index) => line - before + index),
    ),
  )
  const isWanted = (line: number): boolean =>
    lines.length <= MAX_UNFOLDED_LINES || (wanted.has(line) && !unreached?.has(line)) || line === lines.at(-1)

  if (lines.length > 0) {
    const legend = [counts.size > 0 && 'N× ran N times', unreached?.size && `${UNREACHED} did not run`].filter(Boolean)
    page.heading(`${texts.size > 0 ? 'Source' : 'Lines'}${legend.length > 0 ? `  (${legend.join(', ')})` : ''}`)
  }
  for (const stretch of stretchesOf(lines, isWanted)) {
    const line = stretch[0] as number
    if (stretch.length > 1) {
      const isUnreached = stretch.some((each) => unreached?.has(each))
      const text = `${counted(stretch.length, 'line')}, ${line} to ${stretch.at(-1)}${isUnreached ? ', did not run' : ''}`
      page.row(text, { gutter: gutterOf(isUnreached ? UNREACHED : '', '', '⋮'), style: 'dim' })
      continue
    }
    const text = texts.get(line) ?? ''
    const gutter = gutterOf(countOf(line), line)
    const look: RowOptions = unreached?.has(line) ? { style: 'dim', gutterStyle: 'red' } : {}
    page.row(text, { gutter, nextGutter: blank, ...look })
    const indent = blank + ' '.repeat(Math.min(indentOf(text), Math.floor(page.room(blank) / 5)))
    annotate(page, annotations.get(line) ?? [], `at line ${line}`, { gutter: `${indent}» `, nextGutter: `${indent}  ` })
  }
  const placeless = annotations.get(0)
  if (placeless) page.heading('Errors')
  annotate(page, placeless ?? [], 'above', {})
}
