// A turn is one callback of the event loop with all its microtasks. Only those in which a recorded call runs are seen.
import { now } from '../platform/system'
import { BLOCKING_MS } from './call'
import { rounded } from './details'
import { announce } from './events'
import { oncePerTick } from './scheduling'

let number = 0
let startedAt: number | undefined

export function endTurn(): void {
  if (startedAt === undefined) return
  const ms = now() - startedAt
  if (ms > BLOCKING_MS) announce({ event: 'stall', ms: rounded(ms) }, startedAt)
  startedAt = undefined
  number++
}

const endSoon = oncePerTick(endTurn)

/** The number of the turn that is running. */
export function turnAt(time: number): number {
  if (startedAt === undefined) {
    startedAt = time
    endSoon()
  }
  return number
}
