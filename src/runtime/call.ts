import type { Snapshot } from '../values/data'
import type { ErrorSnapshot } from '../values/errors'
import type { Details } from './details'
import type { Outcome } from './outcome'
import { Level, type Site } from './site'
import type { Statistics } from './statistics/statistics'
import type { SubscriberOf } from './subscriber'

/** The context of all that a user's hook starts. */
export const MUTED = Symbol('muted')
export type Context = Call | typeof MUTED | undefined

/** A context that stands for a call, which is made only if something asks for it. */
export interface Deferred {
  readonly startedAt: number
  readonly made: Call | undefined
  make(): Call
  /** Its place among those that are unfinished, or -1. */
  index: number
}

export type Subscriber = SubscriberOf<Call, Site>

/** A function gives arguments that take work to prepare, and is called only if they are recorded. */
export type Arguments = ArrayLike<unknown> | (() => ArrayLike<unknown>)

export interface Progress {
  /** The line at which it last gave up the thread, or 0. */
  readonly line?: number
  /** For a request: the site of the route that its framework has chosen so far. */
  readonly site?: Site
  noteOn(call: Call): void
}

/** Looks at a recorded call's objects whenever it takes or gives up the thread. */
export interface ChangeWatch extends Progress {
  /** When it last finished looking. */
  readonly lookedAt: number
  /** Gives the time that this took. */
  pause(): number
  resume(): void
}

export const BLOCKING_MS = 100
const BYTES_PER_CALL = 400

/** It inherits nothing that an app adds to all objects. A literal without a prototype would be a slow dictionary. */
class Noted {}
Object.setPrototypeOf(Noted.prototype, null)
Reflect.deleteProperty(Noted.prototype, 'constructor')

/** Who gets a call. Those from `Watched` on are recorded. */
export enum State {
  /** Only the statistics do, and it has no id. */
  Timed,
  /** It is not sampled. It has an id and no values, and is recorded only if it turns out to matter. */
  Held,
  /** It lies in a sampled tree, and is held since its function has had its share of records. */
  Folded,
  /** Only `tracer watch` gets its record. */
  Watched,
  /** It is not sampled, and the tail sampler has taken it. */
  Kept,
  Sampled,
}

/** The request or statement that a call stands for. */
export interface Subject {
  /** Copies what a held call has gone without. */
  describe(call: Call): void
}

/** One run of a site. Its record holds snapshots only, and no value of the app's. */
export class Call {
  state = State.Timed
  id = 0
  parentId: number | null = null
  depth = 1
  outcome: Outcome = 'pending'
  startedAt = 0
  ms = 0
  /** Time in which at least one child was running. While one is, the start of that stretch is taken off it. */
  childMs = 0
  runningChildren = 0
  lastChildEnd = 0
  /** It is seen from within, so `busyMs` is known. */
  probed = false
  /** Time in which it held the thread, less that of the traced calls that it made meanwhile. */
  heldMs = 0
  /** When it last took the thread. */
  stretchStart = 0
  /** For a wrapper's call: the `print` of the function, whose probe is not to report the same call again. */
  passesTo: number | undefined = undefined
  /** The same function is running further up, whose total already holds this call. */
  recursive = false
  args: Snapshot[] | undefined = undefined
  result: Snapshot | undefined = undefined
  error: ErrorSnapshot | undefined = undefined
  /** Only a recorded call has any. */
  details: Details | undefined = undefined
  subject: Subject | undefined = undefined
  /** Until it ends: what brings its record up to date. */
  progress: Progress | undefined = undefined
  /** The same under `capture.changes`, and under `lines`. */
  changes: ChangeWatch | undefined = undefined
  lineLog: Progress | undefined = undefined
  /** Roughly what it takes of the heap, with its values. */
  bytes = BYTES_PER_CALL
  /** Its first argument names a secret, as in `header('cookie')`. */
  asksForSecret = false

  /** The nearest ancestor that was unfinished when last looked at. Finished ones drop out, so chains cannot grow. */
  ancestor: Call | undefined = undefined
  /** The incoming request that it runs beneath. */
  request: Call | undefined = undefined
  /** While its synchronous part runs: the call beneath it on the stack, and the async context to go back to. */
  caller: Call | undefined = undefined
  ownsContext = false
  outerContext: Context = undefined
  /** See storage.ts. */
  frame: object | undefined = undefined
  /** Links in the list of calls that wait for a promise. */
  older: Call | undefined = undefined
  newer: Call | undefined = undefined

  /** It runs beneath a function that `watch --tree` follows. */
  isBeneathWatched = false
  /** Where it began and what that cost, if it is one of the budget's readings. */
  metered: { site: Site; ms: number } | undefined = undefined

  /** A request's changes once, when its route is known. */
  site: Site
  /** As they were when it began, so that whoever saw its start sees its end. */
  subscribers: Subscriber[]
  statistics: Statistics | undefined

  constructor(site: Site) {
    this.site = site
    this.subscribers = site.timers
    this.statistics = site.statistics
  }

  get hasId(): boolean {
    return this.state !== State.Timed
  }

  get isHeld(): boolean {
    return this.state === State.Held || this.state === State.Folded
  }

  get isRecorded(): boolean {
    return this.state >= State.Watched
  }

  /** The calls beneath it are sampled too. */
  get isSampled(): boolean {
    return this.state === State.Sampled || this.state === State.Folded
  }

  /** A function that nobody records is in no tree, and its children go under the call above it. */
  get isInTree(): boolean {
    return this.hasId || this.site.level >= Level.Folded
  }

  get busyMs(): number | undefined {
    return this.probed ? Math.max(0, this.heldMs) : undefined
  }

  /** Its details, to add to. */
  get noted(): Details {
    this.details ??= new Noted()
    return this.details
  }

  /** Brings its details up to date. */
  noteProgress(): void {
    this.progress?.noteOn(this)
    this.changes?.noteOn(this)
    this.lineLog?.noteOn(this)
  }

  get selfMs(): number {
    return Math.max(0, this.ms - Math.max(0, this.childMs))
  }
}

/** All that its record is made from. */
export type RecordedCall = Pick<
  Call,
  'id' | 'parentId' | 'site' | 'startedAt' | 'ms' | 'busyMs' | 'args' | 'outcome' | 'result' | 'error' | 'details'
>

/** The call itself if it is unfinished, or else its nearest ancestor that is. */
export function nearestUnfinished(call: Call | undefined): Call | undefined {
  let found = call
  while (found !== undefined && found.outcome !== 'pending') found = found.ancestor
  return found
}

/** The nearest call that has an id, and is unfinished. */
export function nearestWithId(call: Call | undefined): Call | undefined {
  let found = nearestUnfinished(call)
  while (found?.hasId === false) found = nearestUnfinished(found.ancestor)
  return found
}
