// Decides when to sample the heap, and when to read the samples. A reading forces a collection, so there is one at the
// end of the run, and before that only where the heap is about to run out.
import type { HeapEvent, HeapGrowth } from '../runtime/heap-event'
import { History } from './history'
import { MIN_BYTES } from './steady-growth'

/** In less time than this, a cache that is filling looks like a leak. */
const MIN_TICKS = 8
/** With a tick this recent, the event loop is turning. */
const TICKING_MS = 200
/** Near the limit, readings take at most one part in so many of the time. */
const REST_FACTOR = 50

/** In bytes. A sample walks the stack, and costs up to 20 microseconds. */
const [FINE_INTERVAL, LOOP_INTERVAL, COARSE_INTERVAL] = [2 ** 17, 2 ** 18, 2 ** 19]
/** In bytes a millisecond. Above it, fine sampling may take a tenth of the CPU time. */
const FAST_ALLOCATION = 640_000
/** An app's rate climbs in its first ticks, as V8 compiles it and its hot functions are folded. */
const WARM_UP_TICKS = 8
/** Metering adds to each collection, so after the warm-up it lasts one tick, ever more seldom. */
const isMeteredFrom = (tick: number): boolean => tick <= WARM_UP_TICKS || Number.isInteger(Math.log2(tick) / 2)

/** What the watch knows of its process, and does to it. */
export interface Subject {
  now(): number
  calls(): number
  /** Garbage counts. */
  usedBytes(): number
  isNearLimit(): boolean
  /** Whether a timer or a connection may bring it more work. */
  awaitsJobs(): boolean
  /** It has ended for want of work, so nothing on its stack keeps any memory. */
  hasDrained(): boolean
  meterAllocation(): () => number
  startSampling(interval: number): void
  mark(): number
  /** `inScriptsLoop` leaves out all but what a script's repeated calls of other modules have kept. */
  findGrowth(history: History, inScriptsLoop: boolean): Omit<HeapGrowth, 'ms'> | undefined
  announce(event: HeapEvent): void
}

/** The time since sampling began. */
interface Period {
  history: History
  busyMs: number
  leastBytes: number
  /** How many more of its ticks found the app awaiting jobs than not. */
  awaitingLead: number
}

export class HeapWatch {
  #period: Period | undefined
  #interval = FINE_INTERVAL
  #stopMeter: (() => number) | undefined
  #isServer = false
  #hasLooped = false
  #calls = 0
  #tickedAt = 0
  #restsUntil = 0
  #hasAnnounced = false

  constructor(private readonly subject: Subject) {}

  tick(isServer: boolean, calls: number): void {
    const time = this.subject.now()
    const [ms, hasWorked] = [time - this.#tickedAt, calls > this.#calls]
    this.#tickedAt = time
    this.#calls = calls
    this.#adaptInterval()
    if (isServer !== this.#isServer) {
      // What came before was start-up.
      this.#isServer = isServer
      this.#period = undefined
    } else if (hasWorked) this.#noteWork(ms)
  }

  /** A function is hot, perhaps in a loop that gives no tick a turn. Nothing could meter that, so its interval is fixed. */
  noteLoop(): void {
    this.#hasLooped = true
    if (this.#isServer || (this.#period?.history.ticks ?? 0) >= MIN_TICKS) return
    const { subject } = this
    // Ticks leave marks of their own, and each mark may cost a collection.
    if (this.#period?.history.ticks && subject.now() - this.#tickedAt < TICKING_MS) return
    if (this.#period) this.#period.history.checkpoint(subject.calls())
    else {
      this.#tickedAt = subject.now()
      this.#period = this.#begin(LOOP_INTERVAL)
      this.#period.history.markEnd(subject.calls())
    }
    this.#period.leastBytes = Math.min(this.#period.leastBytes, subject.usedBytes())
  }

  finish(): void {
    this.#stopMeter?.()
    this.#stopMeter = undefined
    const period = this.#period
    const hasGrown = period !== undefined && this.subject.usedBytes() - period.leastBytes >= MIN_BYTES
    this.#announce(hasGrown ? this.#leakIn(period) : undefined, false)
  }

  #leakIn(period: Period): HeapGrowth | undefined {
    const { subject } = this
    // A program that only works through its input may keep all of it.
    if (period.history.ticks >= MIN_TICKS)
      return this.#isServer || period.awaitingLead > 0 ? this.#read(period) : undefined
    if (!this.#hasLooped || this.#isServer || !subject.hasDrained()) return undefined
    period.busyMs += subject.now() - this.#tickedAt
    return this.#read(period, true)
  }

  #begin(interval: number): Period {
    this.subject.startSampling(interval)
    const history = new History(this.subject.mark, (interval / FINE_INTERVAL) ** 2)
    return { history, busyMs: 0, leastBytes: Infinity, awaitingLead: 0 }
  }

  /** V8 cannot change the interval, so sampling starts again. */
  #adaptInterval(): void {
    if (!this.#stopMeter) return
    const rate = this.#stopMeter()
    this.#stopMeter = undefined
    if (rate < FAST_ALLOCATION) return
    this.#interval = COARSE_INTERVAL
    this.#period = undefined
  }

  #noteWork(ms: number): void {
    const { subject } = this
    if (this.#period) this.#period.busyMs += ms
    this.#period ??= this.#begin(this.#interval)
    const period = this.#period
    period.history.tick(this.#calls)
    if (this.#interval === FINE_INTERVAL && isMeteredFrom(period.history.ticks))
      this.#stopMeter ??= subject.meterAllocation()
    period.leastBytes = Math.min(period.leastBytes, subject.usedBytes())
    // Asking takes longer the more timers there are, so a long run asks less often.
    if (!this.#isServer && Number.isInteger(Math.sqrt(period.history.ticks)))
      period.awaitingLead += subject.awaitsJobs() ? 1 : -1
    if (period.history.ticks < 2 || this.#tickedAt < this.#restsUntil || !subject.isNearLimit()) return
    this.#announce(this.#read(period), true)
    this.#restsUntil = this.#tickedAt + REST_FACTOR * (subject.now() - this.#tickedAt)
  }

  #read({ history, busyMs }: Period, inScriptsLoop = false): HeapGrowth | undefined {
    history.markEnd(this.subject.calls())
    const growth = this.subject.findGrowth(history, inScriptsLoop)
    return growth && { ...growth, ms: Math.round(busyMs) }
  }

  /** A reading without growth matters only if it takes back an earlier one. */
  #announce(growth: HeapGrowth | undefined, isNearLimit: boolean): void {
    if (growth || this.#hasAnnounced) this.subject.announce({ event: 'heap', isNearLimit, growth })
    this.#hasAnnounced = growth !== undefined
  }
}
