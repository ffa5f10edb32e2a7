/** Calls that were counted and not timed. Their times are estimates. */
export interface Untimed {
  calls: number
  errors: number
  /** Of one call. */
  ms: number
  totalMs: number
  selfMs: number
  busyMs: number | undefined
  /** They began within this stretch. */
  from: number
  to: number
}

/** The calls to let pass before the next one that is looked at. */
export interface Countdown {
  left: number
}

interface Timing {
  startedAt: number
  ms: number
  selfMs: number
  busyMs: number | undefined
}

const LONGEST_STRIDE = 2 ** 22
const TIMINGS_KEPT = 16
/** Every call is timed until this many have ended, unless calls seem never to end. */
const FIRST_TIMINGS = 3
const MOST_TRIES = 1000

/** The exact count of a function's calls, most of which only count down, and an estimate of their time. */
export class Counter implements Countdown {
  /** A wrapper counts down here. A probe has a countdown of its own. */
  left = 0
  errors = 0
  /** When the latest call was picked to be timed. */
  pickedAt: number
  #countdown: Countdown = this
  #skipped = 0
  #passed = 0
  #stride = 1
  #untilTiming = 0
  #picks = 0
  readonly #createdAt: number
  #takenAt: number
  readonly #timings: Timing[] = []

  constructor(
    private readonly clock: () => number,
    private readonly random: () => number,
  ) {
    this.pickedAt = this.#createdAt = this.#takenAt = clock()
  }

  /** Whether to time the call that now begins, so that one is timed about every `gapMs`. */
  picks(gapMs: number): boolean {
    if (this.#untilTiming-- > 0) return false
    const time = this.clock()
    // The last gap was a random share of the stride, so it alone says little.
    const scale = Math.sqrt(Math.min(4, gapMs / (time - this.pickedAt)))
    const isKnown = this.#timings.length >= FIRST_TIMINGS || ++this.#picks > MOST_TRIES
    if (isKnown) this.#stride = Math.min(LONGEST_STRIDE, Math.max(1, this.#stride * scale))
    this.pickedAt = time
    // The number varies, so that a loop cannot stay in step with it.
    this.#untilTiming = isKnown ? Math.floor(this.#stride * (0.5 + this.random())) : 0
    return true
  }

  /** Lets calls pass until the next is to be timed. Gives whether `atMost` is what ends that. */
  skip(countdown: Countdown, atMost = Infinity): boolean {
    this.#countdown = countdown
    countdown.left = this.#skipped = Math.min(this.#untilTiming, atMost) | 0
    return atMost <= this.#untilTiming
  }

  /** Ends the countdown, and keeps its count. */
  stopSkipping(): void {
    this.#collect()
    this.#skipped = this.#countdown.left = 0
  }

  countOne(): void {
    this.#passed++
  }

  #collect(): void {
    const left = Math.min(this.#skipped, Math.max(0, this.#countdown.left))
    this.#passed += this.#skipped - left
    this.#untilTiming -= this.#skipped - left
    this.#skipped = left
  }

  /** One that began before the counting is still running because it is long, so it stands for no others. */
  noteTimed({ startedAt, ms, selfMs, busyMs }: Timing): void {
    if (startedAt < this.#createdAt) return
    if (this.#timings.push({ startedAt, ms, selfMs, busyMs }) > TIMINGS_KEPT) this.#timings.shift()
  }

  /** The latest timing stands for the calls around it, unless it is the slowest by itself. Then it may be a pause. */
  #typical(): Timing | undefined {
    const latest = this.#timings.at(-1)
    const slowestOther = this.#timings
      .slice(0, -1)
      .reduce<Timing | undefined>((slowest, each) => (slowest && slowest.ms >= each.ms ? slowest : each), undefined)
    return latest && slowestOther && slowestOther.ms < latest.ms ? slowestOther : latest
  }

  /**
   * What has passed since the last time. Calls that never wait cannot have taken longer than that, and nothing if a timed
   * call of the same function holds their time.
   */
  take(mayOverlap: boolean, isWithinTimed: boolean): Untimed | undefined {
    this.#collect()
    const [calls, errors] = [this.#passed, this.errors]
    if (calls + errors === 0) return undefined
    const [from, to] = [this.#takenAt, this.clock()]
    const mostMs = mayOverlap ? Infinity : (to - from) / Math.max(1, calls)
    const { ms = 0, selfMs = 0, busyMs } = this.#typical() ?? {}
    const sum = (each: number): number => (isWithinTimed && !mayOverlap ? 0 : calls * Math.min(each, mostMs))
    this.#takenAt = to
    this.errors = this.#passed = 0
    const sums = { totalMs: sum(ms), selfMs: sum(selfMs), busyMs: busyMs && sum(busyMs) }
    return { calls, errors, ms: Math.min(ms, mostMs), ...sums, from, to }
  }
}
