import { now, random } from '../../platform/system'
import { muted } from '../context'
import type { Site } from '../site'

export const CALLS_PER_SAMPLE = 16

/** Times the tracer's own work, for some of the calls, while there is a budget. */
export const meter: {
  onSample: ((site: Site, ms: number, time: number) => void) | undefined
  /** Spent on writes that belong to no one call. */
  writingMs: number
} = { onSample: undefined, writingMs: 0 }

let callsToSkip = CALLS_PER_SAMPLE

/** The gaps vary, so that a loop cannot keep a function out of step with them. */
export function isSampleDue(): boolean {
  if (meter.onSample === undefined || callsToSkip-- > 0) return false
  callsToSkip = Math.floor(random() * (2 * CALLS_PER_SAMPLE - 1))
  return true
}

/** `ms` has the start of the last stretch of the tracer's work taken off it. `time` is when the call ended. */
export function reportSample({ site, ms }: { site: Site; ms: number }, time: number): void {
  const spentMs = ms + now()
  muted(() => meter.onSample?.(site, spentMs, time))
}
