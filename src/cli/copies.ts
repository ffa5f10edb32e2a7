// Notices a signal that was sent to both this process and the app, as by `pkill node`. The witness does not get that one.
import { say } from '../platform/messages'
import { countArrivals } from '../start/arrivals'

/** The sender may reach the app first. */
const LEAD_MS = 250
/** For so long, an arrival may belong to the signal before. */
const SETTLED_AFTER_MS = 1000

export interface Copy {
  /** In doubt it gives false, since a lost signal is worse than a second one. */
  hasArrived(): boolean
  /** Says so later, if an app that was busy turns out to have got both. */
  notePassedOn(): void
}

export class Copies {
  readonly #latest = new Map<string, number>()
  readonly #checks = new Set<() => void>()

  constructor(private readonly folder: string) {}

  /** To be called as soon as this process has got the signal. */
  lookFor(signal: string, receiver: number): Copy {
    const time = Date.now()
    const isAlone = time - (this.#latest.get(signal) ?? 0) > SETTLED_AFTER_MS + LEAD_MS
    const arrivals = (): number => (isAlone ? countArrivals(this.folder, receiver, signal, time - LEAD_MS) : 0)
    this.#latest.set(signal, time)
    const check = (): void => {
      const count = arrivals()
      const isLatest = this.#latest.get(signal) === time
      // A blocked app has had neither yet.
      if (isAlone && isLatest && count === 0) return void setTimeout(check, SETTLED_AFTER_MS).unref()
      if (this.#checks.delete(check) && isLatest && count > 1)
        say(`the app got ${signal} twice, from its sender and through tracer run; signal only one of the two processes`)
    }
    return {
      hasArrived: () => arrivals() > 0,
      notePassedOn: () => {
        this.#checks.add(check)
        setTimeout(check, SETTLED_AFTER_MS).unref()
      },
    }
  }

  /** For the end of the run. */
  checkNow(): void {
    for (const check of this.#checks) check()
  }
}
