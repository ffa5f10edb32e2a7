import { now, pid, threadId, toEpoch } from '../platform/system'
import type { Snapshot } from '../values/data'
import type { ErrorSnapshot } from '../values/errors'
import type { Call, RecordedCall } from './call'
import type { CallKind } from './kinds'
import type { Outcome } from './outcome'

/** A call as data: one line of a JSONL trace, format version 1. */
export interface CallRecord {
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
  /** Where a call was busy for long, in several stretches: the longest of them. */
  stretchMs?: number
  /** The function is not `async`, and returned a promise. */
  promise?: true
  args?: Snapshot[]
  outcome: Outcome
  result?: Snapshot
  error?: ErrorSnapshot
  callSite?: string
}

/** The line of a JSONL trace that comes before a process's first record of a function. */
export interface FunctionRecord {
  v: 1
  type: 'function'
  module: string
  name: string
  /** In the original source. */
  line?: number
  params: string[]
}

export const idOf = ({ module, name }: { module: string; name: string }): string => `${module}#${name}`

const startOf = (call: Call): number => Math.round(toEpoch(call.startedAt) * 1e3) / 1e3

/** An unfinished call's duration is its age. */
export const durationOf = (call: RecordedCall): number =>
  Math.round((call.outcome === 'pending' ? now() - call.startedAt : call.ms) * 1e4) / 1e4

export function toRecord(call: Call): CallRecord {
  const { module, name, kind } = call.site
  const { id, parentId: parent, args, outcome, result, error, callSite } = call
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
    ...(call.probed && { busyMs: Math.round((call.busyMs as number) * 1e4) / 1e4 }),
    ...(call.returnedPromise && { promise: true as const }),
    ...(call.stretchMs !== undefined && { stretchMs: Math.round(call.stretchMs * 1e4) / 1e4 }),
    ...(args && { args }),
    outcome,
    ...(result !== undefined && { result }),
    ...(error && { error }),
    ...(callSite && { callSite }),
  }
}
