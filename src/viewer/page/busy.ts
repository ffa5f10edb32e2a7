// A call's time on the thread, apart from its waiting.
import type { Calls } from './data'

/** For each call, how long it and the calls within its span were busy. NaN where no probe saw any of that. */
export function busyTimes({ depth, start, ms, busyMs }: Calls): Float64Array {
  const busy = Float64Array.from(busyMs, (own) => own ?? Number.NaN)
  const trail: number[] = []
  depth.forEach((level, call) => {
    trail[level] = call
    const own = busyMs[call]
    for (let above = Math.max(0, level - 100); own && above < level; above++) {
      const ancestor = trail[above] as number
      const isWithin = (start[call] as number) < (start[ancestor] as number) + (ms[ancestor] as number)
      if (isWithin) busy[ancestor] = Math.min(ms[ancestor] as number, (busy[ancestor] || 0) + own)
    }
  })
  return busy
}
