// What `tracer swap` and `tracer reload` share: a share of the calls for the new code, counts for both sides, and the way back.
import { say } from '../platform/messages'
import { untilEnd } from '../runtime/advice/until-end'
import { settings } from '../runtime/settings'
import type { Site } from '../runtime/site'
import { describeError, errorText } from '../values/errors'
import type { SwapState, TrialTerms } from './protocol'

type Run<C, A extends unknown[]> = (call: C, ...rest: A) => unknown

interface Subject {
  /** For the log: "the swap of …". */
  description: string
  covers(site: Site): boolean
  /** Called once, and only after `start`. */
  remove(): void
}

const inForce = new Map<Trial, Subject>()

export function expectTerms({ canary }: TrialTerms): void {
  if (typeof canary !== 'number' || !(canary > 0 && canary <= 1))
    throw new Error('a canary is a share above 0 and up to 1')
}

export const shareText = (canary: number): string =>
  canary < 1 ? `, for ${Number((canary * 100).toPrecision(6))}% of calls` : ''

export class Trial {
  readonly state: SwapState

  constructor(file: string, { canary, rollbackOnError }: TrialTerms) {
    this.state = { file, canary, rollbackOnError, old: { calls: 0, errors: 0 }, new: { calls: 0, errors: 0 } }
  }

  start(subject: Subject): void {
    inForce.set(this, subject)
  }

  counting<C, A extends unknown[]>(side: 'old' | 'new', run: Run<C, A>): Run<C, A> {
    const counts = this.state[side]
    return untilEnd(run, (_, threw, value) => {
      counts.calls++
      if (!threw) return
      counts.errors++
      if (side === 'new' && this.state.rollbackOnError)
        this.rollBack(`it threw ${errorText(describeError(value, settings.snapshots))}`)
    })
  }

  rollBack(why: string): void {
    const subject = inForce.get(this)
    if (!subject) return
    inForce.delete(this)
    subject.remove()
    say(`rolled back ${subject.description}: ${why}`)
  }
}

export function trialsOf(site: Site): SwapState[] | undefined {
  const states = [...inForce].flatMap(([{ state }, { covers }]) => (covers(site) ? state : []))
  return states.length > 0 ? states : undefined
}

/** Gives those that there were. */
export function rollBackAll(): SwapState[] {
  const trials = [...inForce.keys()]
  for (const trial of trials.toReversed()) trial.rollBack('tracer reset')
  return trials.map(({ state }) => state)
}
