// One transaction, or one use of a pool's connection, and the calls that answer for it.
import { hiddenField } from '../../platform/hidden-field'
import { afterQueuedMicrotasks, now } from '../../platform/system'
import type { Call } from '../../runtime/call'
import { callerLineIn } from '../../runtime/call-site'
import { current } from '../../runtime/context'
import type { Details } from '../../runtime/details'
import type { HeldEvent } from '../../runtime/held-event'

/** A stack trace costs as much as a quick statement, so a function gets one at first, and then now and again. */
const STACK_TRACES = { first: 50, every: 64 }
const asks = hiddenField<number>()

/** Who asks for a connection or a transaction. */
export interface Origin {
  taker: Call
  line?: number
  /** Gets a `place`, if the function that waits has no call. */
  waitedAt?: Pick<Details, 'place'>
}

/** For a function that will not `await` the answer. It must be on the stack. */
export function lineOnStack({ site }: Call): number | undefined {
  if (!site.traits.isFunction) return undefined
  const count = asks.get(site) ?? 0
  asks.set(site, count + 1)
  return count < STACK_TRACES.first || count % STACK_TRACES.every === 0 ? callerLineIn(site) : undefined
}

/** The line at which a call runs or waits now. */
export const lineOf = (call: Call): number | undefined =>
  call === current.running ? lineOnStack(call) : call.progress?.line

/** The request that a call runs in, or else the outermost call above it, which stands for a job. */
export function ownerOf(call: Call): Call {
  let owner = call.request ?? call
  while (owner.ancestor !== undefined) owner = owner.ancestor
  return owner
}

let lastId = 0

export class Hold {
  readonly id = ++lastId
  readonly since = now()
  readonly taker: Call
  readonly owner: Call
  readonly #connection: object
  #line: number | undefined
  readonly waitedAt: Origin['waitedAt']
  /** The statement that began it. */
  opening: Call | undefined = undefined
  /** The latest statement that was sent on it. */
  latest: Call | undefined = undefined
  /** When the latest that has no call was. */
  usedAt = this.since
  /** The app means to keep it. */
  isKept = false
  /** Its connection has gone back to the pool. */
  isReleased = false
  /** Its place among those that are open, or -1. */
  index = -1

  constructor(
    readonly what: HeldEvent['what'],
    connection: object,
    { taker, line, waitedAt }: Origin,
  ) {
    // A pool keeps its connections anyway. A SQLite database that the app has dropped must still be collected, and so closed.
    this.#connection = what === 'transaction' ? new WeakRef(connection) : connection
    this.taker = taker
    this.owner = ownerOf(taker)
    this.#line = line
    this.waitedAt = waitedAt
  }

  /** Takes the line at which its taker waits. A pool may answer at once, before that has got to its `await`. */
  noteWaitLine(): void {
    const { taker } = this
    if (this.#line) return
    if (taker !== current.running) this.#line = taker.progress?.line
    else if (taker.progress)
      afterQueuedMicrotasks(() => {
        this.#line = taker.progress?.line
      })
  }

  use(call: Call | undefined): void {
    if (call) this.latest = call
    else this.usedAt = now()
  }

  get connection(): object | undefined {
    return this.what === 'transaction' ? (this.#connection as WeakRef<object>).deref() : this.#connection
  }

  get line(): number | undefined {
    return this.#line || this.opening?.details?.from
  }

  get isOfRequest(): boolean {
    return this.owner.site.traits.isIncoming
  }
}
