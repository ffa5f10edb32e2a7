// Shares one thread's time out among its functions. Each gets the time in which it held the thread. The rest of the time
// goes to those that were waiting in it, and a function's waits that overlap count as one.
import type { Untimed } from '../../runtime/sampling/counter'
import { addSpan, type Spans } from './spans'
import { type Series, SLOTS, slotOf, Timeline } from './timeline'

export interface Payer {
  costMs: number
}

/** A call, or several of one function that ran within the same stretch. */
export interface Usage {
  startedAt: number
  ms: number
  selfMs: number
  busyMs: number | undefined
}

interface Waits {
  /** Summed over the function's calls, so overlaps count many times. */
  summed: Series
  /** The time in which any of its calls was unfinished. The latest of it is still in `spans`. */
  unfinished: Series
  spans: Spans
  chargedMs: number
}

const LONGEST_RUN_MS = 1000

/** Without a probe, nothing tells an asynchronous call's work from its waiting, so all of it counts as waiting. */
const heldMsOf = ({ selfMs, busyMs }: Usage, mayWait: boolean): number => busyMs ?? (mayWait ? 0 : selfMs)
const waitedMsOf = ({ selfMs, busyMs = 0 }: Usage, mayWait: boolean): number =>
  mayWait ? Math.max(0, selfMs - busyMs) : 0

export class Costs {
  readonly #timeline = new Timeline()
  readonly #held = this.#timeline.newSeries()
  readonly #waited = this.#timeline.newSeries()
  readonly #waits = new Map<Payer, Waits>()
  /** Each payer's latest waits, as one, for as long as they overlap. */
  readonly #runs = new Map<Payer, Usage>()
  readonly #since: number

  /** Waiting before `since` costs nothing. */
  constructor(since = -Infinity) {
    this.#since = since
  }

  /** Calls are to be added as they end. */
  add(payer: Payer, usage: Usage, mayWait: boolean): void {
    const heldMs = heldMsOf(usage, mayWait)
    const end = usage.startedAt + usage.ms
    payer.costMs += heldMs
    // Most calls are tiny, and end in the slice in which the last one did.
    if (!mayWait && this.#timeline.addIfInLastSlice(this.#held, usage.startedAt, end, heldMs)) return
    const start = Math.min(end, Math.max(usage.startedAt, this.#since))
    const waitedMs = Math.min(waitedMsOf(usage, mayWait), end - start)
    this.#timeline.include(start, end)
    if (waitedMs > 0) this.#addWaiting(this.#waitsOf(payer), start, end, heldMs, waitedMs)
    else this.#place(start, end, heldMs, 0)
  }

  /** For a call that did nothing but wait. In a busy server, this is much cheaper than `add`. */
  addWait(payer: Payer, startedAt: number, ms: number): void {
    const run = this.#runs.get(payer)
    if (run !== undefined && startedAt <= run.startedAt + run.ms && run.ms < LONGEST_RUN_MS) {
      run.startedAt = Math.min(run.startedAt, startedAt)
      run.ms = startedAt + ms - run.startedAt
      run.selfMs += ms
      return
    }
    if (run !== undefined) this.add(payer, run, true)
    this.#runs.set(payer, { startedAt, ms, selfMs: ms, busyMs: undefined })
  }

  addUntimed(payer: Payer, { from, to, selfMs, busyMs }: Untimed, mayWait: boolean): void {
    this.add(payer, { startedAt: from, ms: to - from, selfMs, busyMs }, mayWait)
  }

  /** A call that was added turns out to have only `selfMs` of its own: a child of it ran from `start` to `end`. */
  lowerSelf(payer: Payer, usage: Usage, mayWait: boolean, selfMs: number, start: number, end: number): void {
    const lowered = { ...usage, selfMs }
    const heldChange = heldMsOf(lowered, mayWait) - heldMsOf(usage, mayWait)
    const waitedChange = waitedMsOf(lowered, mayWait) - waitedMsOf(usage, mayWait)
    payer.costMs += heldChange
    this.#timeline.spread(this.#held, start, end, heldChange)
    if (waitedChange === 0) return
    this.#timeline.spread(this.#waited, start, end, waitedChange)
    this.#timeline.spread(this.#waitsOf(payer).summed, start, end, waitedChange)
  }

  /** Brings the payers' costs up to date with their waiting. More calls may be added afterwards. */
  settle(): void {
    for (const [payer, run] of this.#runs) this.add(payer, run, true)
    this.#runs.clear()
    const claims = [...this.#waits].map(([payer, waits]) => ({ payer, waits, claim: this.#claimOf(waits) }))
    const claimed = new Float64Array(SLOTS)
    for (const { claim } of claims)
      for (let slot = 0; slot < SLOTS; slot++) (claimed[slot] as number) += claim[slot] as number
    const granted = this.#sharesGranted(claimed)
    for (const { payer, waits, claim } of claims) {
      const ms = claim.reduce((sum, each, slot) => sum + each * (granted[slot] as number), 0)
      payer.costMs += ms - waits.chargedMs
      waits.chargedMs = ms
    }
  }

  #waitsOf(payer: Payer): Waits {
    let waits = this.#waits.get(payer)
    if (waits === undefined) {
      waits = { summed: this.#timeline.newSeries(), unfinished: this.#timeline.newSeries(), spans: [], chargedMs: 0 }
      this.#waits.set(payer, waits)
    }
    return waits
  }

  #addWaiting(waits: Waits, start: number, end: number, heldMs: number, waitedMs: number): void {
    this.#place(start, end, heldMs, waitedMs, waits.summed)
    const oldest = addSpan(waits.spans, start, end)
    if (oldest) this.#timeline.spreadSpans(waits.unfinished, oldest)
  }

  /**
   * A call does not say when its own time was. Its children came before it, so that time goes first where the timeline
   * is still free, and what is left goes evenly over the rest.
   */
  #place(start: number, end: number, heldMs: number, waitedMs: number, summed?: Series): void {
    const ownMs = heldMs + waitedMs
    if (ownMs <= 0) return
    const timeline = this.#timeline
    const first = timeline.sliceAt(start)
    const last = timeline.sliceAt(end)
    if (first === last) {
      this.#addTo(slotOf(first), heldMs, waitedMs, summed)
      return
    }
    let freeMs = 0
    for (let slice = first; slice <= last; slice++) freeMs += this.#freeIn(slice, start, end)
    const takenMs = end - start - freeMs
    const shareOfFree = ownMs < freeMs ? ownMs / freeMs : 1
    const shareOfTaken = ownMs > freeMs && takenMs > 0 ? (ownMs - freeMs) / takenMs : 0
    for (let slice = first; slice <= last; slice++) {
      const free = this.#freeIn(slice, start, end)
      const part = (shareOfFree * free + shareOfTaken * (timeline.lengthOf(slice, start, end) - free)) / ownMs
      this.#addTo(slotOf(slice), part * heldMs, part * waitedMs, summed)
    }
  }

  #addTo(slot: number, heldMs: number, waitedMs: number, summed: Series | undefined): void {
    ;(this.#held[slot] as number) += heldMs
    ;(this.#waited[slot] as number) += waitedMs
    if (summed) (summed[slot] as number) += waitedMs
  }

  #freeIn(slice: number, start: number, end: number): number {
    const slot = slotOf(slice)
    const free = this.#timeline.lengthOf(slice) - (this.#held[slot] as number) - (this.#waited[slot] as number)
    return Math.max(0, Math.min(free, this.#timeline.lengthOf(slice, start, end)))
  }

  /** How long a function waited in each slice, with overlaps counted once. */
  #claimOf({ summed, unfinished, spans }: Waits): Series {
    const claim = unfinished.slice()
    this.#timeline.spreadSpans(claim, spans)
    return claim.map((ms, slot) => Math.max(0, Math.min(ms, summed[slot] as number)))
  }

  /** For each slice, the share of the claims on it that its idle time covers. */
  #sharesGranted(claimed: Series): Series {
    const timeline = this.#timeline
    const shares = new Float64Array(SLOTS)
    let idleMs = 0
    let grantedMs = 0
    for (let slice = timeline.firstSlice; slice <= timeline.lastSlice; slice++) {
      const slot = slotOf(slice)
      const idle = timeline.lengthOf(slice) - (this.#held[slot] as number)
      const granted = Math.max(0, Math.min(idle, claimed[slot] as number))
      if (granted > 0) shares[slot] = granted / (claimed[slot] as number)
      idleMs += idle
      grantedMs += granted
    }
    // Work that was put in a full slice took place in another, which then had less idle time than it seems.
    const scale = grantedMs > Math.max(0, idleMs) ? Math.max(0, idleMs) / grantedMs : 1
    return shares.map((share) => share * scale)
  }
}
