import { now } from '../platform/system'
import type { Call } from '../runtime/call'
import { begin, finish, leave } from '../runtime/calls'
import { UNKNOWN } from '../runtime/capture'
import { fail } from '../runtime/invoke'
import type { Site } from '../runtime/site'

/** A call of a constructor, which the code added to its body reports on. */
export class ConstructorCall {
  readonly #call: Call

  static begin(site: Site, args: ArrayLike<unknown>): ConstructorCall | undefined {
    const call = begin(site, args)
    return call && new ConstructorCall(call)
  }

  private constructor(call: Call) {
    this.#call = call
  }

  fail(error: unknown): void {
    fail(this.#call, error)
  }

  end(getInstance: () => unknown): void {
    if (this.#call.outcome !== 'pending') return
    const time = now()
    leave(this.#call)
    let instance: unknown = UNKNOWN
    try {
      instance = getInstance()
    } catch {
      // A derived class returned without calling `super`.
    }
    finish(this.#call, false, instance, time)
  }
}
