import { now, pid, threadId, toEpoch } from '../platform/system'
import type { LinesMark } from '../source/line-hashes'
import type { Snapshot } from '../values/data'
import type { ErrorSnapshot } from '../values/errors'
import type { RecordedCall } from './call'
import { type Details, rounded } from './details'
import type { CallKind } from './kinds'
import type { Outcome } from './outcome'

/** A call as data: one line of a JSONL trace, format version 1. */
export interface CallRecord extends Details {
  v: 1
  type: 'call'
  /** Unique within `pid` and `thread`. */
  id: number
  parent: number | null
  pid: number
  thread: number
  module: string
  name: string
  kind: CallKind
  /** Epoch milliseconds. */
  start: number
  ms: number
  /** For a probed call: how long its own body held the thread, without traced children or waiting. */
  busyMs?: number
  args?: Snapshot[]
  outcome: Outcome
  result?: Snapshot
  error?: ErrorSnapshot
}

/** What each field of a record tells: which call it is, when it ran, or how it went. */
export const RECORD_FIELDS: Record<keyof CallRecord, 'identity' | 'time' | 'course'> = {
  v: 'identity',
  type: 'identity',
  id: 'identity',
  parent: 'identity',
  pid: 'identity',
  thread: 'identity',
  module: 'identity',
  name: 'identity',
  kind: 'identity',
  start: 'time',
  ms: 'time',
  busyMs: 'course',
  args: 'course',
  outcome: 'course',
  result: 'course',
  error: 'course',
  stretchMs: 'course',
  loadMs: 'course',
  cpu: 'course',
  waitedFor: 'course',
  promise: 'course',
  callSite: 'course',
  at: 'course',
  returnLine: 'course',
  changed: 'course',
  changedBeneath: 'course',
  ran: 'course',
  steps: 'course',
  waits: 'course',
  errorId: 'course',
  causeId: 'course',
  caught: 'course',
  locals: 'course',
  streaming: 'course',
  statement: 'course',
  batched: 'course',
  heldBy: 'course',
  heldAt: 'course',
  heldPlace: 'course',
  place: 'course',
  from: 'course',
  selfMs: 'course',
  folded: 'course',
  untimed: 'course',
  undrawn: 'course',
}

export const COURSE_FIELDS = (Object.keys(RECORD_FIELDS) as (keyof CallRecord)[]).filter(
  (field) => RECORD_FIELDS[field] === 'course',
)

/** The line of a JSONL trace that comes before a process's first record of a function. */
export interface FunctionRecord {
  v: 1
  type: 'function'
  module: string
  name: string
  /** In the original source. */
  line?: number
  params: string[]
  /** For a probed function: a hash of its own code. */
  code?: string
  /** The count and hash of its lines, by which a reader tells that a file on disk still has them. */
  lines?: LinesMark
}

/** The message of a request whose other end went away. */
export const CLOSED_EARLY = 'the connection closed before the response was complete'

export const idOf = ({ module, name }: { module: string; name: string }): string => `${module}#${name}`

const startOf = (call: RecordedCall): number => Math.round(toEpoch(call.startedAt) * 1e3) / 1e3

/** An unfinished call's duration is its age. */
export const durationOf = (call: RecordedCall): number =>
  rounded(call.outcome === 'pending' ? now() - call.startedAt : call.ms)

export function toRecord(call: RecordedCall): CallRecord {
  const { module, name, kind } = call.site
  const { id, parentId: parent, args, outcome, result, error, details } = call
  return {
    v: 1,
    type: 'call',
    id,
    parent,
    pid,
    thread: threadId,
    module,
    name,
    kind,
    start: startOf(call),
    ms: durationOf(call),
    ...(call.busyMs !== undefined && { busyMs: rounded(call.busyMs) }),
    ...(args && { args }),
    outcome,
    ...(result !== undefined && { result }),
    ...(error && { error }),
    ...details,
  }
}
