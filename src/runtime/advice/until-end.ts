import { now } from '../../platform/system'
import { UNKNOWN } from '../capture'
import { isNativePromise } from '../promises/native'
import { expectPromise, observeUnclaimed } from '../promises/observe'
import type { Invocation } from './advice'

export type OnEnd<C = Invocation> = (call: C, threw: boolean, value: unknown, ms: number) => void

/** A step that tells when `next` has returned, thrown, or seen its promise settle. It changes none of those. */
export function untilEnd<C, A extends unknown[]>(next: (call: C, ...rest: A) => unknown, onEnd: OnEnd<C>): typeof next {
  let mayReturnPromise = true
  return (call, ...rest) => {
    if (mayReturnPromise) expectPromise()
    const startedAt = now()
    let result: unknown
    try {
      result = next(call, ...rest)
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
