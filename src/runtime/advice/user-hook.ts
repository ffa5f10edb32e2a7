import { reasonOf, sayOnce } from '../../platform/messages'
import { onSettled } from '../../platform/system'
import { mutedForGood } from '../context'
import { isNativePromise } from '../promises/native'

/** Makes a user's observer safe to call: what it calls is untraced, and its errors are reported once and go no further. */
export function guarded<A, R>(name: string, hook: (argument: A) => R): (argument: A) => R | undefined {
  const report = (error: unknown): void => sayOnce(report, `${name} threw, and the app goes on: ${reasonOf(error)}`)
  return (argument) => {
    try {
      const result = mutedForGood(() => hook(argument))
      if (isNativePromise(result)) onSettled(result, () => {}, report)
      return result
    } catch (error) {
      report(error)
      return undefined
    }
  }
}
