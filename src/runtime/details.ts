import type { WaitKind } from '../rewrite/facts'
import type { Fields, Snapshot } from '../values/data'
import type { ErrorSnapshot } from '../values/errors'
import type { CpuTimes } from './cpu-clock'

export interface Wait {
  line: number
  count: number
  ms: number
  /** `ready` says that what it awaited was mostly there already, so that the event loop did not turn. */
  on?: WaitKind | 'ready'
}

/** `errorId` is equal wherever one error has been, within a thread. `causeId` is that of the error which it wraps. */
export interface ErrorIdentity {
  errorId?: number
  causeId?: number
}

export interface Caught extends ErrorIdentity {
  line?: number
  error: ErrorSnapshot
  locals?: Fields
  /** On a request: `file:line` at which an error was made that no traced function threw or caught. */
  place?: string
  /** The `catch` block threw in turn, and that ended the call. */
  rethrown?: true
}

export interface Change {
  /** As in `order.items.0.price`. */
  path: string
  before: Snapshot
  after: Snapshot
}

export interface LineStep {
  line: number
  /** The variables and fields that the line gave a value. */
  set?: Fields
  /** How many steps are left out ahead of this one. */
  skipped?: number
}

/**
 * The fields of a record that most calls lack. A call holds them as they are recorded, and every output passes them on
 * whole. So a new one needs only its producer, and a line here and in `RECORD_FIELDS`.
 */
export interface Details extends ErrorIdentity {
  /** Where a call was busy for long, in several stretches: the longest of them. */
  stretchMs?: number
  /** The part of `busyMs` in which it loaded modules. */
  loadMs?: number
  /** For a long call: what its thread did from its start to its end, for it or for others. */
  cpu?: CpuTimes
  /** It waited this long for work that was not beneath it. `id` is that of the call which did most of it. */
  waitedFor?: { id: number; ms: number }
  /** The function is not `async`, and returned a promise. */
  promise?: true
  callSite?: string
  /** The line of the function at which the error came, or for an unfinished call, at which it waits or runs. */
  at?: number
  /** The line of the `return` that ended it. */
  returnLine?: number
  /** What it and its callees changed in `this` and in its arguments. Its own changes come first. */
  changed?: Change[]
  /** How many of those, at the end of the list, the record of a callee has too. */
  changedBeneath?: number
  /** How often each line ran, by its busiest statement. */
  ran?: Record<string, number>
  /** The lines in the order in which they ran. A long call has only the first and the last. */
  steps?: LineStep[]
  /** Each line at which it waited, in the order in which it first did. Those under 1 ms in all are left out. */
  waits?: Wait[]
  /** The errors that its own `catch` took, each with the line at which it came. For a request, the one it was failed with. */
  caught?: Caught[]
  /** Its parameters and variables as they were when it threw. */
  locals?: Fields
  /** For an incoming request: the response had begun, and stayed open. */
  streaming?: true
  /** For a statement: its shape, which is its text with no literal and no comment. */
  statement?: string
  /** For a statement: it was sent with others in one pipeline. */
  batched?: true
  /** For a wait for a connection: the id of the call that had held one longest when this wait began. */
  heldBy?: number
  /** The line at which that call took it, or 0. */
  heldAt?: number
  /** `file:line` at which it was taken, where that call has no record. */
  heldPlace?: string
  /** For a statement or an outgoing request whose caller has no record: `file:line` at which the app waited for it. */
  place?: string
  /** For a statement or an outgoing request: the line at which its parent asked or waited for it. */
  from?: number
  /** Where some of its children have no record: the time in which none of them ran. */
  selfMs?: number
  /** The busiest of the folded functions beneath it, with those of their calls that have no record. */
  folded?: { id: string; calls: number; busyMs: number }[]
  /** Nothing saw it begin, so its `start` and `ms` say only when it threw, or since when it may have been running. */
  untimed?: true
  /** For a request that `keep` has recorded: it was not sampled, so of the calls beneath it only failures have records. */
  undrawn?: true
}

export const DETAILS_WITH_VALUES = ['caught', 'locals', 'changed', 'steps'] as const

/** The figures of those calls of a folded function that have no record. `maxMs` is that of all its calls. */
export type Unrecorded = Record<'calls' | 'errors' | 'totalMs' | 'selfMs' | 'busyMs' | 'maxMs', number>

/** To a tenth of a microsecond, as records have their times. */
export const rounded = (ms: number): number => Math.round(ms * 1e4) / 1e4
