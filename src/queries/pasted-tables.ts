// A table's name cannot be told from a value that was pasted in its place. The one sign is a statement that comes again
// with another table that does not exist; an app that only misses a table never gives it.
import { sayOnce } from '../platform/messages'
import type { Shape } from './sql-shape'

const MAX_COMPARED_LENGTH = 1000
let last: { around: string; target: string } | undefined

export function noteUnknownTable(text: string, { operation, target }: Shape): void {
  // A clean-up drops each of the app's tables, whether it is there or not.
  if (target === '' || operation === 'DROP') return
  const around = text.replaceAll(target, '').slice(0, MAX_COMPARED_LENGTH)
  if (last?.around === around && last.target !== target)
    sayOnce(
      noteUnknownTable,
      'the app seems to paste values into SQL as names of tables, which "strings": false does not hide; bind them, or turn "queries" off',
    )
  last = { around, target }
}
