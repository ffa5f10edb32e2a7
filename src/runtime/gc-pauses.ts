// A pause for garbage collection falls on whichever function is running, so long ones go into the trace.
import { now } from '../platform/system'
import { muted } from './context'
import { rounded } from './details'
import { announce, isHeard } from './events'

const LONG_PAUSE_MS = 20

let isWatching = false

/** From now on, if an output takes events. Node tells of a pause once the event loop has turned. */
export function announceGcPauses(): void {
  if (isWatching || !isHeard()) return
  isWatching = true
  const { PerformanceObserver, performance } = require('node:perf_hooks') as typeof import('node:perf_hooks')
  // An app's fake timers may have replaced `performance.now`.
  const origin = now() - performance.nodeTiming.duration
  new PerformanceObserver((list) => {
    for (const { startTime, duration } of list.getEntries())
      if (duration >= LONG_PAUSE_MS) muted(() => announce({ event: 'gc', ms: rounded(duration) }, origin + startTime))
  }).observe({ type: 'gc' })
}
