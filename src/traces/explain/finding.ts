import type { Fields } from '../../values/data'
import type { Shown } from '../shown'
import type { FindingKind, Sighting } from './scene'

/** A row of `tracer explain --json`, apart from `example`, which is given there as its record. */
export interface Finding {
  finding: FindingKind
  /** The function, request or statement that threw, took long or was waited for. */
  id: string
  /** The line that a person would edit, as `file:line`, or the file alone. */
  place: string
  /** The id of the function that has that line, if it has a record. */
  placeId?: string
  /** That line's text, if the file still has it. */
  source?: string
  /** The shape of the statement at fault. */
  statement?: string
  /** How often it happened. */
  count: number
  /** What it cost in all. For an error, the time of the calls that it failed. */
  ms: number
  /** The request that the example ran in. */
  route?: string
  /** Where it happened in several: all of them, the most frequent first. */
  routes?: string[]
  /** The ids from the root down to the example. */
  path: string[]
  /** It happened only before the process's first server listened. */
  startup: boolean
  /** For an error: it ended the process, or was never handled. */
  uncaught?: boolean
  /** For an error: a request failed by it. */
  failedRequest?: boolean
  locals?: Fields
  /** One sentence about the worst case. */
  detail: string
  /** One sentence on what to do, or empty if the trace does not tell. */
  advice: string
  /** What `tracer show` takes for the example, or for the caller of a folded one. It is `N`, or among threads `PID:N`. */
  callId?: string
  /** An error that no traced function threw has none. */
  example?: Shown
}

/** A sighting that may have its cause in common with others. */
export interface RelatedSighting extends Sighting {
  /** The other lines of its function at which the same fault shows. */
  otherLines?: number[]
  /** A transaction that was left open would explain it. */
  mayFollowLeak?: boolean
  /** It is a finding only if it happens often. */
  isSlight?: boolean
  /** It is a server's hot path, and so gives way to a delay that is found on the way down to it. */
  isSumOfShortTurns?: boolean
  /** Where `ms` is the sum over several requests or jobs: how many, and the longest that one lost. */
  shared?: { by: number; longestMs: number }
}
