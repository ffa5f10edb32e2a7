import { traitsOf } from '../../../runtime/kinds'
import { counted } from '../../../values/counted'
import { duration } from '../../../values/duration'
import { placeText } from '../../shown'
import {
  greatest,
  isAbandoned,
  isFunction,
  isIncoming,
  isOutgoing,
  isPending,
  type LinkedCall,
  lineageOf,
  mayWait,
  subtreeOf,
  takesResponse,
} from '../calls'
import type { RelatedSighting } from '../finding'
import { type LastHolder, lastHoldersIn } from '../locks'
import { currentWaitOf, placeOfWait } from '../places'
import type { Rule, Scene, Sighting } from '../scene'
import { isAcquire, isListening, needsRowLock } from '../statements'

/** A shorter wait may just have been under way when the trace ended. */
const STUCK_MS = 1000

/** It had the thread when the trace ended. A loop of awaits that are always ready never gives that up. */
function isRunning(call: LinkedCall): boolean {
  const { at, promise } = call.record
  const wait = currentWaitOf(call)
  if (!isPending(call) || !isFunction(call)) return false
  if (wait) return wait.on === 'ready'
  return !promise && (mayWait(call) ? at !== undefined : !traitsOf(call.record).yields || call.heldMs > STUCK_MS / 2)
}

/** The folded function beneath a call that ran most often. It is likely to be the loop's own test or step. */
function hottestBeneath(call: LinkedCall, { folded }: Scene): LinkedCall | undefined {
  const hot = subtreeOf(call).filter((each) => each !== call && folded.has(each.id))
  return greatest(hot, ({ id }) => folded.get(id) as number)
}

function spinning(scene: Scene): Sighting | undefined {
  const running = scene.calls.filter((call) => isRunning(call) && call.record.ms >= STUCK_MS / 2)
  const call = greatest(running, ({ record }) => record.id)
  if (!call) return undefined
  for (const each of [...subtreeOf(call), ...lineageOf(call)]) scene.explained.add(each)
  const hot = hottestBeneath(call, scene)
  const ms = Math.min(call.record.ms, ...scene.stalls.slice(-1).map(([start, end]) => end - start))
  const calls = hot ? `; ${hot.record.name} had run ${counted(scene.folded.get(hot.id) as number, 'time')}` : ''
  return {
    call,
    place: { call, line: call.record.at },
    ms,
    time: call.end,
    leadsTo: hot,
    detail: () => `it was still running here after ${duration(ms)}, and held the event loop${calls}`,
    advice: 'Check that the loop can end, or that the regular expression cannot backtrack without bound.',
  }
}

/** A loop that waits for its next job or chunk. One that also sleeps between rounds waits for its own work. */
function isIdle(call: LinkedCall): boolean {
  const on = currentWaitOf(call)?.on
  if (on === 'stream' || isListening(call)) return true
  if (isIncoming(call.root)) return false
  return on === 'timer' || (on === 'loop' && !call.record.waits?.some((wait) => wait.on === 'timer'))
}

/** How long it has been at its present wait, as far as can be told. Sleeps add up, as in a loop that polls. */
function waitedMs(call: LinkedCall): number {
  const wait = currentWaitOf(call)
  if (wait) return wait.on === 'timer' ? wait.ms : wait.ms / wait.count
  // A generator or a cursor that nobody has finished is at rest.
  if (call.record.statement && call.record.streaming) return -1
  const isKnownToWait = isOutgoing(call) || call.code === undefined
  return isKnownToWait && mayWait(call) && !traitsOf(call.record).yields ? call.record.ms : -1
}

function isStuck(call: LinkedCall, { exit, explained, listenedAt = -Infinity }: Scene): boolean {
  const { root } = call
  const ms = waitedMs(call)
  if (ms < 0 || explained.has(call) || root.record.streaming) return false
  // A server's `main` waits for its end, perhaps through a function that only hands a promise on.
  const { parent } = call
  const waiter = call.record.promise && parent && isPending(parent) ? parent : call
  if (waiter.record.start < listenedAt) return false
  if (call.children.some((child) => isPending(child) && waitedMs(child) >= 0)) return false
  const lineage = lineageOf(call)
  if (lineage.some((each) => isPending(each) && isIdle(each))) return false
  // Without a probe, a loop that waits for its next job looks just like a hang.
  const mayBeIdle = call.code === undefined && !isOutgoing(call) && !isIncoming(root)
  if (ms >= STUCK_MS && !mayBeIdle) return true
  // With the event loop empty, nothing could have ended it. That matters if its callers were waiting too.
  return exit?.cause === 'drained' && (isAbandoned(root) || lineage.every(isPending))
}

function adviceFor(call: LinkedCall): string {
  if (isAcquire(call)) return 'Find out who keeps the connections of the pool, and give the wait a time-out.'
  if (call.record.statement) return 'Find out what holds it up, such as a lock, and give the wait a time-out.'
  if (isOutgoing(call)) return 'Find out what holds the other side up, and give the wait a time-out.'
  return 'Make sure that what it waits for settles on every path, errors too, or give the wait a time-out.'
}

function waiting(call: LinkedCall, holder: LastHolder | undefined, scene: Scene): RelatedSighting {
  const what = isOutgoing(call) ? `${call.record.name} got no answer` : 'this wait never ended'
  const until = isAbandoned(call.root)
    ? `the client left after ${duration(call.root.record.ms)}`
    : scene.exit?.cause === 'drained'
      ? 'the process ran out of other work and exited'
      : `it had lasted ${duration(waitedMs(call))} when the trace ended`
  const suffered = { call, ms: call.record.ms, time: call.end }
  if (holder) {
    const wait = `${call.record.name} (${placeText(call.record.module, call.record.at)})`
    const detail = (): string =>
      `${holder.call.record.name} was the last to get the lock, and ${holder.how} here. The next wait in ${wait} never ended; ${until}`
    return { ...suffered, place: holder, detail, advice: 'Release the lock on every path, in a finally block.' }
  }
  return {
    ...suffered,
    place: placeOfWait({ call, line: call.record.at }, scene),
    detail: () => `${what}; ${until}`,
    advice: adviceFor(call),
    mayFollowLeak: isAcquire(call) || needsRowLock(call),
  }
}

/** All its functions have long returned, and none has answered or passed it on. */
function unanswered(request: LinkedCall, { explained }: Scene): Sighting[] {
  const { ms, streaming } = request.record
  const gotNoAnswer = isIncoming(request) && (isPending(request) || isAbandoned(request)) && !streaming
  if (!gotNoAnswer || ms < STUCK_MS) return []
  const calls = subtreeOf(request).filter((call) => call !== request)
  const wasStillAtWork = (call: LinkedCall): boolean =>
    isPending(call) || (call.record.start < request.end - 1 && call.end > request.end - ms / 2)
  if (calls.some(wasStillAtWork)) return []
  const inTime = calls.filter((call) => isFunction(call) && call.end < request.end - ms / 2)
  // Of the last to run, the one that had the request in hand, and not a helper of it.
  const latest = greatest(inTime, ({ record }) => record.start)
  const call = (latest && lineageOf(latest).find(takesResponse)) ?? greatest(inTime, ({ end }) => end)
  if (!call) return []
  explained.add(request)
  const detail = (): string =>
    `the request had no answer in ${duration(ms)}, though this, its last function, had returned`
  return [
    {
      call,
      place: { call, line: call.record.returnLine },
      ms,
      detail,
      advice: 'Send a response, or pass the request on, on every path through it.',
    },
  ]
}

function find(scene: Scene): Sighting[] {
  const spin = scene.isBlocked && spinning(scene)
  // All else that waits has been held up by that.
  if (spin) return [spin]
  const holders = lastHoldersIn(scene)
  return scene.calls.flatMap((call) =>
    isPending(call) && isStuck(call, scene) ? waiting(call, holders.get(call), scene) : unanswered(call, scene),
  )
}

export const stuck: Rule = {
  finding: 'stuck',
  help: 'a call that never ended, and the line at which it waits or spins',
  find,
}
