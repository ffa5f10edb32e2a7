// Whose work a call has waited for. One event starts a turn, and the first call to wake in it is the one that asked for
// that event. Any other that wakes in the turn had its promise from that call's work: handed on, cached, or by way of a
// lock, a queue or a batch. A promise's identity would tell only the first two, and a probe never sees its own.
import { afterQueuedMicrotasks } from '../platform/system'
import type { Call } from './call'
import { rounded } from './details'
import { oncePerTick } from './scheduling'

/** Shorter calls and waits are passed over, so that most cost one comparison. */
const LONG_WAIT_MS = 20

/** The id of the first call to wake in this turn, or 0. */
let firstAwake = 0

const forgetSoon = oncePerTick(() => {
  firstAwake = 0
})

/** The event that the call asked for has come. */
export function noteAnswer(call: Call): void {
  if (firstAwake !== 0) return
  firstAwake = call.id
  // A tick that a microtask asks for comes after all the others.
  afterQueuedMicrotasks(forgetSoon)
}

/** The call goes on, in a turn in which another may have woken first. */
export function noteSharedWait(call: Call, time: number): void {
  if (firstAwake === 0 || firstAwake === call.id || !call.hasId) return
  // While it waits, `ms` is its age when it gave up the thread. The time of its own callees is theirs.
  const ms = time - Math.max(call.startedAt + call.ms, call.lastChildEnd)
  if (ms < LONG_WAIT_MS) return
  const earlier = call.noted.waitedFor
  const id = earlier && earlier.ms > ms ? earlier.id : firstAwake
  call.noted.waitedFor = { id, ms: rounded(ms + (earlier?.ms ?? 0)) }
}

/** The promise that the call returned settles. */
export function noteSettling(call: Call, time: number): void {
  if (call.hasId && time - call.startedAt >= LONG_WAIT_MS) noteAnswer(call)
}

/** What the call waited for has come. */
export function noteWake(call: Call, time: number): void {
  noteSharedWait(call, time)
  noteSettling(call, time)
}
