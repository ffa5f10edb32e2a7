// A call as `CallList` holds it.

import { traitsOf } from '../runtime/kinds'
import type { CallRecord } from '../runtime/record'
import { keyOf } from '../traces/read'
import type { Shown } from '../traces/shown'
import { detach } from '../values/detach'
import { briefOf, factsOf } from './facts'
import type { Facts } from './page/data'
import { embedded, statementText } from './text'
import type { Version } from './versions'

/** About what a call's figures take in the page. */
const FIGURES_BYTES = 70
/** Cutting a smaller call would save too little. */
const MAX_UNCUT_BYTES = 600

/** Calls beneath another that the page has no room for. */
export interface LeftOut {
  calls: number
  busyMs: number
}

interface Content {
  /** Its `Facts` as JSON, which takes a fraction of the memory of the objects. */
  facts: string
  /** An estimate of what the call adds to the page. */
  bytes: number
}

export interface ListedCall extends Content, Pick<CallRecord, 'id' | 'start' | 'ms' | 'outcome'> {
  version: Version
  /** With that of the folded calls beneath it. Null for a call that had no probe. */
  busyMs: number | null
  /** It held the thread from its start to its end. */
  isSynchronous: boolean
  isRequest: boolean
  statement: string | undefined
  key: string
  thread: string
  /** What it can be cut to, if that is smaller. */
  brief: Content | undefined
  isCut: boolean
  leftOut: LeftOut
  parentKey: string | undefined
  parent: ListedCall | undefined
  children: ListedCall[]
  depth: number
}

export const threadOf = ({ pid, thread }: { pid: number; thread: number }): string => `${pid} ${thread}`
export const failed = ({ outcome }: ListedCall): boolean => outcome !== 'return'

/** How long a call and those beneath it held the thread. `beneathMs` is that of the ones which the page has. */
export function heldMsOf({ busyMs, leftOut, isSynchronous, ms }: ListedCall, beneathMs: number): number {
  // A probe's busy time leaves out the tracer's own work, which is no waiting.
  return Math.max((busyMs ?? 0) + leftOut.busyMs + beneathMs, isSynchronous ? ms : 0)
}

export function cut(call: ListedCall): void {
  Object.assign(call, call.brief, { brief: undefined, isCut: true })
}

function contentOf(facts: Facts): Content {
  const json = embedded(facts)
  return { facts: json, bytes: FIGURES_BYTES + Buffer.byteLength(json) }
}

function isSynchronous(record: CallRecord): boolean {
  const { isFunction, awaits, yields } = traitsOf(record)
  return isFunction && !awaits && !yields && !record.promise
}

export function listed(shown: Shown, version: Version): ListedCall {
  const { record } = shown
  const { id, parent, start, ms, outcome, busyMs, statement } = record
  const facts = factsOf(shown)
  const whole = contentOf(facts)
  const brief = whole.bytes > MAX_UNCUT_BYTES ? contentOf(briefOf(facts)) : whole
  const foldedMs = (record.folded ?? []).reduce((sum, each) => sum + each.busyMs, 0)
  return {
    version,
    id,
    start,
    ms,
    outcome,
    busyMs: typeof busyMs === 'number' ? busyMs + foldedMs : foldedMs || null,
    isSynchronous: isSynchronous(record),
    isRequest: traitsOf(record).isIncoming,
    statement: typeof statement === 'string' ? detach(statementText(statement)) : undefined,
    key: keyOf(record, id),
    thread: threadOf(record),
    facts: whole.facts,
    bytes: whole.bytes,
    brief: brief.bytes < whole.bytes ? brief : undefined,
    isCut: false,
    leftOut: { calls: 0, busyMs: 0 },
    parentKey: parent === null || parent >= id ? undefined : keyOf(record, parent),
    parent: undefined,
    children: [],
    depth: 0,
  }
}
