// What a rule gets to look at, and what it gives back.
import type { CpuTimes } from '../../runtime/cpu-clock'
import type { EventRecord } from '../../runtime/event-record'
import type { Fields } from '../../values/data'
import type { LinkedCall, Span } from './calls'
import type { Thrown } from './thrown'

export type FindingKind =
  'error' | 'stuck' | 'serial' | 'repeated' | 'retry' | 'pool' | 'blocking' | 'slow' | 'transaction' | 'memory'

export type Stall = Span & { cpu?: CpuTimes }

/** What the events of one thread say. */
export interface ThreadFacts {
  listenedAt?: number
  /** The turns that held the event loop. */
  stalls: Stall[]
  /** The long pauses for garbage collection. */
  gcPauses: Span[]
  /** For each route: when its first request ended. */
  warmAt: Map<string, number>
  /** The thread was held when the trace ended. */
  isBlocked?: boolean
  uncaught: Extract<EventRecord, { event: 'uncaught' }>[]
  exit?: Extract<EventRecord, { event: 'exit' }>
}

/** Some whole trees of one thread. A small trace is one scene for each thread, and a large one is many. */
export interface Scene extends ThreadFacts {
  /** Each before those beneath it. */
  calls: LinkedCall[]
  /** Calls that a finding accounts for already. */
  explained: Set<LinkedCall>
  /** For each function that waits: its quickest call from each of its callers. */
  quickest: Map<string, Map<string, number>>
  /** The whole counts of folded functions. A trace gives them at its end, so only its last scene has them. */
  folded: Map<string, number>
}

/** A line of a call's function. With none, the function as a whole is meant. */
export interface Place {
  call: LinkedCall
  line?: number
  /** `file:line` of a function that has no record. It goes before the others. */
  text?: string
}

/** One occurrence of a fault. Those of one kind and place make one finding. */
export interface Sighting {
  /** The call that the finding is named after. */
  call: LinkedCall
  place: Place
  ms: number
  /** What happened, in one sentence. It is asked for only if this is the worst so far. */
  detail(): string
  /** What to do, in one sentence. It is empty if nothing fits the case. */
  advice: string
  /** The statement at fault, where that is not the call's own. */
  statement?: string
  /** Tells apart findings at one place. */
  variant?: string
  /** Where it is not the middle of the call. */
  time?: number
  failure?: Failure
  /** Where the way down goes on beyond `call`. */
  leadsTo?: LinkedCall
}

export interface Failure {
  error: Thrown
  locals?: Fields
  /** The outermost call that the error ended, if any. */
  reached?: LinkedCall
  failedRequest: boolean
  /** Apps cause and catch such errors on purpose. It is a finding only if it turns out not to have been handled. */
  isRoutine: boolean
  /** What to add to the advice if it turns out not to have been handled. */
  ifUnhandled?: string
}

/** The whole interface of a file in `rules/`. */
export interface Rule {
  finding: FindingKind
  /** Its line in `tracer explain --help`. */
  help: string
  find(scene: Scene): Sighting[]
}
