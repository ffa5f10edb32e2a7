// One line of a tree or a list of calls: whole for a pipe or a file, and fitted for a terminal.

import { printable } from '../../platform/printable'
import { callLine, ending, margin, notes, signature, whereabouts } from './call-text'
import { type Layout, type Line, marksText, timeOf } from './line'
import type { Paint } from './style'

function callText({ shown, half }: Line, paint: Paint): string {
  const { record } = shown
  if (half === 'start') return signature(shown, paint) + whereabouts(shown, paint)
  if (!half) return callLine(shown, paint)
  const at = record.at ? `  ${paint('dim', `at line ${record.at}`)}` : ''
  return printable(record.name) + ending(record, paint) + at + notes(record, paint)
}

export function layoutFor(paint: Paint, columns = Infinity): Layout {
  if (columns < Infinity) return (require('./fitted-line') as typeof import('./fitted-line')).fittedTo(columns, paint)
  return (line) => {
    const { shown, source, branch = '', remark, marks = [] } = line
    const text = remark ? paint('dim', remark) : callText(line, paint)
    return `${margin(timeOf(line), shown.record.id, paint, source)}${paint('dim', branch)}${text}${marksText(marks, paint)}\n`
  }
}
