import type { Snapshot } from '../values/data'
import type { ErrorSnapshot } from '../values/errors'
import type { Details } from './details'
import type { Outcome } from './outcome'
import type { Site } from './site'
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

export interface Progress {
  /** The line at which it last gave up the thread, or 0. */
  readonly line?: number
  noteOn(call: Call): void
}

export const BLOCKING_MS = 100
const BYTES_PER_CALL = 400

/** It inherits nothing that an app adds to all objects. A literal without a prototype would be a slow dictionary. */
class Noted {}
Object.setPrototypeOf(Noted.prototype, null)
Reflect.deleteProperty(Noted.prototype, 'constructor')

/** Where a statement goes. */
export interface Server {
  host?: string
  port?: number
  database?: string
}

/** One run of a site. It holds snapshots only, and no value of the app's. */
export class Call {
  /** Zero unless the call is recorded. */
  id = 0
  parentId: number | null = null
  depth = 1
  /** Its tree was drawn by `sample`, and it lies within `maxDepth`. */
  sampled = false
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
  /** For a recorded statement. Only spans have it. */
  server: Server | undefined = undefined
  /** For a request with an id, whatever `capture` says. Spans have some of it, and no record has it as it is. */
  http: { method: string; url: string; scheme: string; status: number | undefined } | undefined = undefined
  /** Until it ends: what brings its record up to date. */
  progress: Progress | undefined = undefined
  /** Roughly what it takes of the heap, with its values. */
  bytes = BYTES_PER_CALL
  /** See quiet.ts. */
  isQuiet = false
  /** It was not drawn, and is recorded all the same. */
  isKept = false
  /** While folding is on: the nearest recorded call above a quiet one, and how much of `bytes` has been charged. */
  anchor: Call | undefined = undefined
  chargedBytes = 0
  /** The calls beneath it that have no record, by function. */
  foldedBeneath: Map<Site, { calls: number; ms: number }> | undefined = undefined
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
  inTree = false
  /** Where it began and what that cost, if it is one of the meter's samples. */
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

  get busyMs(): number | undefined {
    return this.probed ? Math.max(0, this.heldMs) : undefined
  }

  /** Its details, to add to. */
  get noted(): Details {
    this.details ??= new Noted()
    return this.details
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
