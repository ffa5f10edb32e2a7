// Shares the time of a request or a job out among its calls, and leaves out what was lost to other work.
import { runsInOneGo, workMs } from './busy-time'
import {
  coveredMs,
  firstIndex,
  greatest,
  isFunction,
  isIncoming,
  isOutgoing,
  isPending,
  type LinkedCall,
  lineageOf,
  mayWait,
  overlapping,
  type Span,
  subtreeOf,
  sumOf,
} from './calls'
import type { Scene } from './scene'

/** How many calls are looked at for a sign that the event loop turned. */
const RECENT_CALLS = 20
/** A busy thread may be this late with any answer, even if it has taken others, since one may need several round trips. */
const LAG_MS = 100
/** A caller that ends this soon after its callee was only waiting for that. */
const SAME_MOMENT_MS = 5

/** The time of a call in which nothing beneath it was under way. That includes the wait for a callback that it has set. */
export interface OwnTime {
  call: LinkedCall
  span: Span
  idleMs: number
  busyMs: number
  /** What is in neither, since the thread had no CPU, collected garbage, loaded modules or served others. */
  lostMs: number
}

const hasTurnedTheLoop = (call: LinkedCall): boolean =>
  !isPending(call) &&
  (isOutgoing(call) ? !runsInOneGo(call) : call.record.waits?.some(({ on }) => on !== 'ready') === true)

const ascending = (a: number, b: number): number => a - b

export class OwnTimes {
  readonly #byId: Map<number, LinkedCall>
  /** In the order of their ends. */
  readonly #roundTrips: LinkedCall[]
  readonly #requestStarts: number[]
  readonly #requestEnds: number[]
  readonly #timesOf = new Map<LinkedCall, OwnTime[]>()

  constructor(private readonly scene: Scene) {
    const { calls } = scene
    const awaited = new Set(calls.map(({ record }) => record.waitedFor?.id))
    this.#byId = new Map(calls.filter(({ record }) => awaited.has(record.id)).map((call) => [call.record.id, call]))
    this.#roundTrips = calls.filter(hasTurnedTheLoop).sort((a, b) => a.end - b.end)
    const requests = calls.filter(isIncoming)
    this.#requestStarts = requests.map(({ record }) => record.start).sort(ascending)
    this.#requestEnds = requests.map(({ end }) => end).sort(ascending)
  }

  beneath(top: LinkedCall): OwnTime[] {
    const spans = new Map<LinkedCall, Span>()
    const calls = subtreeOf(top).filter((call) => call === top || call.record.start < top.end)
    return calls.toReversed().map((call) => {
      const beneath = call.children.filter((child) => spans.has(child)).map((child) => spans.get(child) as Span)
      const reach = beneath.reduce((latest, [, end]) => Math.max(latest, end), call.end)
      const span: Span = [call.record.start, Math.min(reach, top.end)]
      spans.set(call, span)
      // The time of callees that have no record is not its own either.
      const ownMs = Math.min(
        span[1] - span[0] - coveredMs(beneath, span),
        (call.record.selfMs ?? Infinity) + reach - call.end,
      )
      const isSynchronous = isFunction(call) && !mayWait(call) && reach === call.end
      const heldMs = Math.min(ownMs, call.record.busyMs ?? (isSynchronous ? ownMs : 0))
      // A probe sees every wait. Any other gap is the tracer's own time.
      const mostIdleMs =
        call.code === undefined ? ownMs : sumOf(call.record.waits ?? [], ({ ms }) => ms) + reach - call.end
      const waitedMs = isSynchronous ? 0 : Math.max(0, Math.min(ownMs - heldMs, mostIdleMs))
      const busyMs = workMs(call, heldMs, this.scene)
      const handedOnMs = Math.min(waitedMs, this.#handedOnMs(call))
      const idleMs = waitedMs - handedOnMs - this.#delayOf(call, span, waitedMs - handedOnMs)
      return { call, span, busyMs, idleMs, lostMs: ownMs - busyMs - idleMs - handedOnMs }
    })
  }

  /** Its wait for other work of its own tree, which counts by itself, or for work that the trace does not show. */
  #handedOnMs({ record: { waitedFor }, root }: LinkedCall): number {
    return waitedFor && (this.#byId.get(waitedFor.id)?.root ?? root) === root ? waitedFor.ms : 0
  }

  /** The time itself, unless that went to waiting for the work of another request or job. */
  workBehind(time: OwnTime): OwnTime {
    const { waitedFor } = time.call.record
    const worker = waitedFor && this.#byId.get(waitedFor.id)
    if (!worker || worker.root === time.call.root || waitedFor.ms < (time.idleMs + time.busyMs) / 2) return time
    // What woke the waiter may be only the last step of that work.
    const top =
      lineageOf(worker).findLast((each) => each.end < worker.end + SAME_MOMENT_MS && each.end >= worker.end) ?? worker
    const times = this.#timesOf.get(top) ?? this.beneath(top)
    this.#timesOf.set(top, times)
    return greatest(times, ({ call, span, idleMs, busyMs }) =>
      Math.min(idleMs + busyMs - (call.record.waitedFor?.ms ?? 0), coveredMs([span], time.span)),
    ) as OwnTime
  }

  /** For how much of a wait the answer may have been there, with the thread in no state to take it. */
  #delayOf(call: LinkedCall, span: Span, waitedMs: number): number {
    if (waitedMs <= 0) return 0
    const { stalls, gcPauses } = this.scene
    const stoppedMs = coveredMs([...overlapping(stalls, span), ...overlapping(gcPauses, span)], span)
    const stoppedPartMs = Math.min(
      waitedMs,
      (waitedMs * stoppedMs) / Math.max(waitedMs, span[1] - span[0] - call.heldMs),
    )
    const { record, heldMs } = call.record.cpu ? call : call.root
    if (!record.cpu) return stoppedPartMs
    // With no other request under way, the thread's work was this one's own, in a package. A job's is its hot path.
    const othersShare = isIncoming(call.root) ? 1 - 1 / Math.max(1, this.#requestsIn(span)) : 1
    const takenMs = record.cpu.starvedMs + othersShare * Math.max(0, record.cpu.cpuMs - heldMs)
    const takenShare = Math.min(1, takenMs / Math.max(1, record.ms - heldMs))
    const waits = Math.max(
      1,
      sumOf(call.record.waits ?? [], ({ count }) => count),
    )
    const doubtfulMs = waits * Math.max(LAG_MS, span[1] - this.#lastPollIn(call, span))
    return stoppedPartMs + takenShare * Math.min(waitedMs - stoppedPartMs, doubtfulMs)
  }

  #requestsIn([start, end]: Span): number {
    return (
      firstIndex(this.#requestStarts, (time) => time >= end) - firstIndex(this.#requestEnds, (time) => time > start)
    )
  }

  /** Another call that began then got its answer sooner, so this one's had not come. */
  #lastPollIn(call: LinkedCall, [start, end]: Span): number {
    const count = firstIndex(this.#roundTrips, (each) => each.end >= end)
    return this.#roundTrips
      .slice(Math.max(0, count - RECENT_CALLS), count)
      .reduce((latest, { root, record }) => (root === call.root ? latest : Math.max(latest, record.start)), start)
  }
}
