// Runs a task that the inspector has started on top of whatever the thread was doing.
import { saveLastMatch } from '../disguise/last-match'
import { hasInterruptedOwnCode } from '../disguise/stack-frames'
import { now, sleep } from '../platform/system'
import { asOwnWork, current } from '../runtime/context'

/** Whether this worker is in the app's `Atomics.wait`: see threads/sleep.ts. */
export const sleeping = { isAsleep: false }
let isInside = false

/** Gives nothing if this is a bad moment. With `isUrgent`, any moment that is safe will do. */
export function breakIn<T>(task: () => T, isUrgent: boolean): { result: T } | undefined {
  // Outputs may be halfway through a record, and elsewhere in the tracer a call may be halfway onto the stack.
  if (current.muted > 0) return undefined
  const restoreLastMatch = saveLastMatch()
  isInside = true
  try {
    if (!isUrgent && !sleeping.isAsleep && asOwnWork(hasInterruptedOwnCode)) return undefined
    return { result: asOwnWork(task) }
  } finally {
    isInside = false
    restoreLastMatch?.()
  }
}

export const isBrokenInto = (): boolean => isInside

/** Blocks the thread for a moment. It may have been broken into in `Atomics.wait`, and V8 allows one wait at a time. */
export function pause(): void {
  if (!isInside) sleep(1)
  else for (const end = now() + 1; now() < end; );
}
