// A turn is one callback of the event loop with all its microtasks. Only those in which a recorded call runs are seen.
import { now } from '../platform/system'
import { BLOCKING_MS } from './call'
import { cpuTimesBetween, readCpuIfDue } from './cpu-time'
import { rounded } from './details'
import { announce } from './events'
import { oncePerTick } from './scheduling'

let number = 0
let startedAt: number | undefined

export function endTurn(): void {
  if (startedAt === undefined) return
  const ms = now() - startedAt
  if (ms > BLOCKING_MS) {
    const cpu = cpuTimesBetween(startedAt, startedAt + ms)
    announce({ event: 'stall', ms: rounded(ms), ...(cpu && { cpu }) }, startedAt)
  }
  startedAt = undefined
  number++
}

const endSoon = oncePerTick(endTurn)

/** The number of the turn that is running. */
export function turnAt(time: number): number {
  readCpuIfDue(time)
  if (startedAt === undefined) {
    startedAt = time
    endSoon()
  }
  return number
}
