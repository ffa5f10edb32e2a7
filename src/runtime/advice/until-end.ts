import { now } from '../../platform/system'
import { UNKNOWN } from '../capture'
import { isNativePromise } from '../promises/native'
import { expectPromise, observeUnclaimed } from '../promises/observe'
import type { Invocation, Step } from './advice'

export type OnEnd = (call: Invocation, threw: boolean, value: unknown, ms: number) => void

/** A step that tells when `next` has returned, thrown, or seen its promise settle. It changes none of those. */
export function untilEnd(next: Step, onEnd: OnEnd): Step {
  let mayReturnPromise = true
  return (call, original, newTarget) => {
    if (mayReturnPromise) expectPromise()
    const startedAt = now()
    let result: unknown
    try {
      result = next(call, original, newTarget)
    } catch (error) {
      onEnd(call, true, error, now() - startedAt)
      throw error // node-do-not-add-exception-line
    }
    mayReturnPromise = isNativePromise(result)
    if (!mayReturnPromise) onEnd(call, false, result, now() - startedAt)
    else {
      observeUnclaimed(result as Promise<unknown>, now(), (threw, value, time) =>
        onEnd(call, threw, value === UNKNOWN ? undefined : value, Math.max(0, time - startedAt)),
      )
    }
    return result
  }
}
