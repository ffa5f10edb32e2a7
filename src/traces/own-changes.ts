import type { Change } from '../runtime/details'
import type { CallRecord } from '../runtime/record'

/** The changes that no callee's record has too. They come first in `changed`. */
export const ownChanges = ({ changed = [], changedBeneath = 0 }: CallRecord): Change[] =>
  changed.slice(0, Math.max(0, changed.length - changedBeneath))
