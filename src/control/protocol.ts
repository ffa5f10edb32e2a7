// One request a connection, as lines of JSON. The server speaks first, and a client sends nothing before that. So a
// request that has timed out on a blocked app is not carried out later.

import type { RunningFrame } from '../runtime/running-calls'
import type { StatisticsData, StatsRow, TableRow } from '../runtime/statistics/statistics'
import type { Question } from '../traces/question'
import type { Shown } from '../traces/shown'

export const MAX_REQUEST_BYTES = 1024 * 1024
export const MAX_WATCHERS = 8
export const HEARTBEAT_MS = 1000
export const TIMEOUT_MS = 5000
export const NO_MATCH = 'matches no function that is traced'
/** The watchdog's task. It gives a `Pending` as JSON. */
export const PENDING_TASK = 'pending'
export const DUMP_TASK = 'dump'
export const BLOCKED_AFTER_MS = 1000
export const NO_RECORDER = 'the process has no recorder; add { "type": "recorder" } to its "outputs"'

export interface Info {
  pid: number
  entry: string
  control: string
  enabled: boolean
  /** What limits the calls that it knows of. An older tracer does not say. */
  limits?: { sample: number; http: boolean; steppedDown: number }
}

export type PendingCall = Shown & { parents: string[] }

/** All that `tracer pending` shows of one thread. */
export interface Pending extends Pick<Info, 'enabled' | 'limits'> {
  calls: PendingCall[]
  dropped: number
  /** Set if the thread is blocked. The innermost frame comes first. */
  stack?: RunningFrame[]
}

/** `data` is what it takes to merge the row with another thread's. */
export type TopRow = TableRow & { data?: StatisticsData }

export interface WatchRequest extends Question {
  match: string
  tree?: boolean
}

export interface TrialTerms {
  canary: number
  rollbackOnError: boolean
}

export interface SwapRequest extends TrialTerms {
  selector: string
  file: string
}

export interface ReloadRequest extends TrialTerms {
  files: string[]
  /** Change nothing, and only say which of the files could be applied. */
  isCheck?: boolean
}

/** `shared` is for an earlier reload's files, whose canary has got new terms. */
export type Reloaded =
  { held: string[] } | { id: string; how: 'changed' | 'added' | 'removed' | 'shared'; ranOnlyAtStart?: true }

export interface SwapState extends TrialTerms {
  file: string
  isReload?: true
  old: Pick<StatsRow, 'calls' | 'errors'>
  new: Pick<StatsRow, 'calls' | 'errors'>
}

export interface Listed {
  id: string
  kind?: string
  /** Advice and swaps reach it now. An older tracer does not say. */
  editable?: boolean
  skipped?: string
  /** How far `budget` has stepped it down. */
  reduced?: string
  swaps?: SwapState[]
}

/** A tree's calls, parents first. `up` is the index of the parent. */
export type FlatTree = (Shown & { up: number; omitted: number })[]

/** For each command: what it is asked, and what each of its rows is. */
export interface Commands {
  info: [object, Info]
  list: [{ selector?: string }, Listed]
  watch: [WatchRequest, Shown | FlatTree]
  top: [{ selector?: string; withData?: boolean }, TopRow[]]
  pending: [object, PendingCall]
  /** `pending` for a worker that has to be broken into. The row has a `Pending` as JSON. */
  pendingWhileBlocked: [object, { json: string }]
  dump: [object, { file: string }]
  swap: [SwapRequest, { id: string }]
  reload: [ReloadRequest, Reloaded]
  reset: [object, { swaps: number; reloads?: number; enabled: boolean }]
  enable: [{ enabled: boolean }, { enabled: boolean }]
}

export type CommandName = keyof Commands
/** These answer at once, so the main thread can have them run in a worker that is blocked or asleep. */
export const RELAYED: readonly CommandName[] = ['info', 'list', 'pendingWhileBlocked', 'dump', 'enable', 'reset']
export type RequestOf<C extends CommandName> = Commands[C][0]
export type RowOf<C extends CommandName> = Commands[C][1]

/** An empty reply is the greeting, or a heartbeat. */
export interface Reply {
  row?: unknown
  dropped?: number
  /** For the user to read. */
  notice?: string
  error?: string
  end?: true
}
