import type { RecordedCall } from '../runtime/call'
import { type CallRecord, toRecord } from '../runtime/record'
import type { LinesMark } from '../source/line-hashes'

/** A record, with its function's parameter names and line where they are known. */
export interface Shown {
  record: CallRecord
  parameters?: string[]
  line?: number
  /** For a probed function, from its `function` line. */
  code?: string
  lines?: LinesMark
  /** The same facts for each function in the record's `folded`. */
  foldedFunctions?: (Omit<Shown, 'record'> | undefined)[]
}

export const toShown = (call: RecordedCall): Shown => ({
  record: toRecord(call),
  parameters: call.site.parameters,
  line: call.site.line,
})

export const placeText = (module: string, line: number | undefined): string => (line ? `${module}:${line}` : module)
