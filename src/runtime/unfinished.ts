import type { Call, Deferred } from './call'
import { current } from './context'

// A promise that never settles leaves its call here for good, so the list has a limit.
const MAX_WAITING = 50_000
const MAX_WAITING_BYTES = 32 * 2 ** 20

let oldest: Call | undefined
let newest: Call | undefined
let waiting = 0
let waitingBytes = 0

/** Calls that outputs will never see: unfinished ones past the limit, and those that ended with the stack full. */
export const lost = { evicted: 0, overflowed: 0 }
const evicted = new WeakSet<Call>()

export const isWaiting = (call: Call): boolean => call.older !== undefined || oldest === call

export function addWaiting(call: Call): void {
  if (isWaiting(call)) return
  while (waiting === MAX_WAITING || waitingBytes > MAX_WAITING_BYTES) {
    const dropped = oldest as Call
    removeWaiting(dropped)
    evicted.add(dropped)
    lost.evicted++
  }
  call.older = newest
  if (newest) newest.newer = call
  else oldest = call
  newest = call
  waiting++
  waitingBytes += call.bytes
}

export function removeWaiting(call: Call): void {
  const { older, newer } = call
  if (!isWaiting(call)) {
    if (lost.evicted > 0 && evicted.delete(call)) lost.evicted--
    return
  }
  if (older) older.newer = newer
  else oldest = newer
  if (newer) newer.older = older
  else newest = older
  call.older = call.newer = undefined
  waiting--
  waitingBytes -= call.bytes
}

/** Unfinished calls that have not been made, in no order. */
export const deferredCalls: Deferred[] = []

export function addDeferred(deferred: Deferred): void {
  deferred.index = deferredCalls.push(deferred) - 1
}

export function removeDeferred(deferred: Deferred): void {
  // The watchdog may have made its call at any point.
  if (deferred.index < 0) return
  const last = deferredCalls.pop() as Deferred
  if (last !== deferred) {
    last.index = deferred.index
    deferredCalls[last.index] = last
  }
  deferred.index = -1
}

export function makeDeferredCalls(): void {
  for (const deferred of deferredCalls.toSorted((a, b) => a.startedAt - b.startedAt)) deferred.make()
}

export function waitingCalls(): Call[] {
  makeDeferredCalls()
  const calls: Call[] = []
  for (let call = oldest; call; call = call.newer) calls.push(call)
  return calls
}

/** The recorded calls that are on the stack or wait for a promise, oldest first. */
export function unfinishedCalls(): Call[] {
  const calls = new Set(waitingCalls())
  for (let call = current.running; call; call = call.caller) if (call.hasId) calls.add(call)
  for (const call of calls) call.noteProgress()
  return [...calls].sort((a, b) => a.startedAt - b.startedAt || a.id - b.id)
}
