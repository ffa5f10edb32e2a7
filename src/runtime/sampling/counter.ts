import { now, random } from '../../platform/system'

/** Calls that were counted and not timed. Their times are those of the latest call that was. */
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

interface Sample {
  ms: number
  selfMs: number
  busyMs: number | undefined
}

const FIRST_STRIDE = 16
const LONGEST_STRIDE = 2 ** 22

/** The exact count of a hot function's calls, most of which only count down. */
export class Counter implements Countdown {
  /** A wrapper counts down here. A probe has a countdown of its own. */
  left = 0
  errors = 0
  /** Calls that have been counted one by one, or by an earlier countdown. */
  passed = 0
  /** See counting.ts. */
  isResting = false
  endsInDraw = false
  timedAt = -Infinity
  #countdown: Countdown = this
  #granted = 0
  #stride = FIRST_STRIDE
  readonly #createdAt = now()
  grantedAt = this.#createdAt
  #takenAt = this.#createdAt
  readonly #latest: Sample = { ms: 0, selfMs: 0, busyMs: undefined }

  /** One that began before the counting is still running because it is long, so it stands for no others. */
  noteTimed({ startedAt, ms, selfMs, busyMs }: Sample & { startedAt: number }): void {
    if (startedAt >= this.#createdAt) Object.assign(this.#latest, { ms, selfMs, busyMs })
  }

  /** Lets some calls pass. Their number varies, so that a loop cannot stay in step with it. */
  grant(countdown: Countdown, gapMs: number): void {
    const time = now()
    const scale = Math.min(4, gapMs / (time - this.grantedAt))
    // The last grant was a random share of the stride, so one gap alone says little.
    this.#stride = Math.min(LONGEST_STRIDE, Math.max(FIRST_STRIDE, this.#stride * Math.sqrt(scale)))
    this.grantedAt = time
    this.#countdown = countdown
    countdown.left = this.#granted = (this.#stride * (0.5 + random())) | 0
  }

  restFor(countdown: Countdown, calls: number): void {
    this.#countdown = countdown
    countdown.left = this.#granted = calls
  }

  /** Ends the countdown, and keeps its count. */
  wake(): void {
    this.passed += this.#granted - this.#left
    this.#granted = this.#countdown.left = 0
    this.endsInDraw = false
  }

  get #left(): number {
    return Math.min(this.#granted, Math.max(0, this.#countdown.left))
  }

  revoke(): void {
    this.#granted = this.left = 0
    this.endsInDraw = false
  }

  /**
   * What has passed since the last time. Calls that never wait cannot have taken longer than that, and nothing if a timed
   * call of the same function holds their time.
   */
  take(mayOverlap: boolean, isWithinTimed: boolean): Untimed | undefined {
    const left = this.#left
    const { errors } = this
    const calls = this.#granted - left + this.passed
    if (calls + errors === 0) return undefined
    const time = now()
    const from = this.#takenAt
    const mostMs = mayOverlap ? Infinity : (time - from) / Math.max(1, calls)
    const { ms, selfMs, busyMs } = this.#latest
    const sum = (each: number): number => (isWithinTimed && !mayOverlap ? 0 : calls * Math.min(each, mostMs))
    this.#granted = left
    this.#takenAt = time
    this.errors = this.passed = 0
    return {
      calls,
      errors,
      ms: Math.min(ms, mostMs),
      totalMs: sum(ms),
      selfMs: sum(selfMs),
      busyMs: busyMs && sum(busyMs),
      from,
      to: time,
    }
  }
}
