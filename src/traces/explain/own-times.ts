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
      const waitedMs = isSynchronous ? 0 : Math.min(ownMs - heldMs, mostIdleMs)
      const busyMs = workMs(call, heldMs, this.scene)
      const idleMs = waitedMs - this.#delayOf(call, span, waitedMs)
      return { call, span, busyMs, idleMs, lostMs: ownMs - busyMs - idleMs }
    })
  }

  /** The time itself, unless that went to waiting for another call's work. Gives nothing if the scene lacks that call. */
  workBehind(time: OwnTime): OwnTime | undefined {
    const { waitedFor } = time.call.record
    if (!waitedFor || waitedFor.ms < (time.idleMs + time.busyMs) / 2) return time
    const worker = this.#byId.get(waitedFor.id)
    if (!worker) return undefined
    const lineage = lineageOf(worker)
    if (lineage.includes(time.call)) return time
    // What woke the waiter may be only the last step of that work.
    const top = lineage.findLast((each) => each.end < worker.end + SAME_MOMENT_MS && each.end >= worker.end) ?? worker
    const times = this.#timesOf.get(top) ?? this.beneath(top)
    this.#timesOf.set(top, times)
    return greatest(times, ({ call, span, idleMs, busyMs }) =>
      Math.min(idleMs + busyMs - (call.record.waitedFor?.ms ?? 0), coveredMs([span], time.span)),
    )
  }

  /** For how much of a wait the answer may have been there, with the thread in no state to take it. */
  #delayOf(call: LinkedCall, span: Span, waitedMs: number): number {
    const { record, heldMs } = call.record.cpu ? call : call.root
    if (!record.cpu || waitedMs <= 0) return 0
    // With no other request under way, the thread's work was this one's own, in a package. A job's is its hot path.
    const othersShare = isIncoming(call.root) ? 1 - 1 / Math.max(1, this.#requestsIn(span)) : 1
    const takenMs = record.cpu.starvedMs + othersShare * Math.max(0, record.cpu.cpuMs - heldMs)
    const pausedMs = coveredMs(overlapping(this.scene.gcPauses, span), span)
    const takenShare = Math.min(1, Math.max(takenMs / Math.max(1, record.ms - heldMs), pausedMs / (span[1] - span[0])))
    const waits = Math.max(
      1,
      sumOf(call.record.waits ?? [], ({ count }) => count),
    )
    return takenShare * Math.min(waitedMs, waits * (span[1] - this.#lastPollIn(call, span)))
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
