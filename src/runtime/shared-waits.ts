// Whose work a call has waited for. One event starts a turn, and the first call to wake in it is the one that asked for
// that event. Any other that wakes in the turn had its promise from that call's work: handed on, cached, or by way of a
// lock, a queue or a batch. A promise's identity would tell only the first two, and a probe never sees its own.
import type { Call } from './call'
import { rounded } from './details'
import { turn, turnAt } from './turns'

/** Shorter calls and waits are passed over, so that most cost one comparison. */
const LONG_WAIT_MS = 20

/** The call's promise settles. Gives whether the call is one that counts. */
export function noteSettling(call: Call, time: number): boolean {
  if (time - call.startedAt < LONG_WAIT_MS || !call.isRecorded) return false
  turnAt(time)
  turn.firstAwake ||= call.id
  return true
}

/** What the call waited for has come. */
export function noteWake(call: Call, time: number): void {
  if (noteSettling(call, time)) noteSharedWait(call, time)
}

/** The call goes on, in a turn in which another may have woken first. */
export function noteSharedWait(call: Call, time: number): void {
  // While it waits, `ms` is its age when it gave up the thread. The time of its own callees is theirs.
  const ms = time - Math.max(call.startedAt + call.ms, call.lastChildEnd)
  if (ms < LONG_WAIT_MS || turn.firstAwake === call.id || !call.isRecorded) return
  const earlier = call.noted.waitedFor
  const id = earlier && earlier.ms > ms ? earlier.id : turn.firstAwake
  call.noted.waitedFor = { id, ms: rounded(ms + (earlier?.ms ?? 0)) }
}
