// What one line of a tree or a list of calls says. A layout makes text of it.

import type { Shown } from '../../traces/shown'
import type { Paint, Style } from './style'

/** A few words at the end of a line, such as `in #3`. They must be printable. */
export type Mark = [Style, string]

export interface Line {
  shown: Shown
  /** Whose call it is, where there are several processes or threads. */
  source?: string
  /** The lines of the tree that lead to it. The last two signs are its own. */
  branch?: string
  /** From 1. */
  depth?: number
  /** Only one half of the call. */
  half?: 'start' | 'end'
  /** Stands in place of the call. */
  remark?: string
  marks?: Mark[]
}

/** Gives the text of a line, with its newline. */
export type Layout = (line: Line) => string

export const timeOf = ({ shown: { record }, half }: Line): number => record.start + (half === 'end' ? record.ms : 0)

export const marksText = (marks: Mark[], paint: Paint): string =>
  marks.map(([style, text]) => `  ${paint(style, text)}`).join('')
