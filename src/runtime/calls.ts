// The life of a call: begin, leave the stack, perhaps resume and leave again, finish. This is the hot path.

import { keepCorrectingStackTraces } from '../disguise/stack-formatter'
import { now } from '../platform/system'
import { type Arguments, BLOCKING_MS, Call, MUTED, nearestUnfinished, State } from './call'
import { asyncContext, current, enterContext, muted } from './context'
import { cpuTimesBetween, readCpuIfDue } from './cpu-time'
import { holdsErrors, onThrow, releaseBeneath } from './failures/held'
import type { Sighting } from './failures/notes'
import { noteSharedWait } from './joint-waits'
import { giveId, publish, reveal, startRecord } from './recording'
import { countTimed, stopSkipping } from './sampling/counting'
import { Decision } from './sampling/head-sampler'
import { policy } from './sampling/policy'
import { settings } from './settings'
import { Level, NOBODY, type Site } from './site'
import { noteTiming } from './statistics/live'
import { requestOfStray } from './strays'
import { turnAt } from './turns'
import { lost, removeWaiting } from './unfinished'

/** Gives `undefined` for a call that is not to be traced. `decision` holds if it is a root. */
export function begin(
  site: Site,
  args: Arguments,
  probed: boolean,
  decision: Decision,
  self?: unknown,
): Call | undefined {
  if (current.muted > 0) return undefined
  const context = asyncContext()
  if (context === MUTED) return undefined
  const { running } = current
  // The async context knows better than the stack, as when one request's call runs another's bound callback.
  const parent = running !== undefined && !running.ownsContext ? running : (context ?? running)
  const nearest = site.isTest ? undefined : nearestUnfinished(parent)
  const ownRequest = requestOfStray(nearest, args)
  const ancestor = ownRequest ?? nearest
  const isBeneathWatched = site.watch?.headsTree === true || ancestor?.isBeneathWatched === true
  if (site.watch?.isOnlyInTrees && !isBeneathWatched) return undefined
  keepCorrectingStackTraces()
  const meteredFrom = policy.budget?.wantsReading(site) ? now() : undefined
  const call = new Call(site)
  call.probed = probed
  call.isBeneathWatched = isBeneathWatched
  call.ancestor = ancestor
  call.recursive = site.unfinishedCalls > 0 && isWithin(ancestor, site)
  const isInTree = site.level >= Level.Folded
  const state = isInTree ? stateFor(site, placeInTree(call, context, decision, ownRequest)) : State.Timed
  if (state !== State.Timed) identify(call, state, args, self)
  // No context switch is needed beneath a parent that is already unsampled.
  const decidesForOthers = isInTree && (call.hasId || ancestor === undefined || context?.isSampled !== false)
  // What a folded function starts after a wait may be recorded, and then needs its true parent.
  const wantsContext = call.isHeld ? call.isSampled && site.asynchronous : decidesForOthers || site.asynchronous
  call.ownsContext = wantsContext && !site.isLeaf
  if (call.ownsContext) {
    call.outerContext = context
    enterContext(call)
  }
  const time = now()
  // The time that it takes to record a call is not its caller's own.
  if (call.isRecorded && running?.probed) running.heldMs -= time - call.stretchStart
  call.startedAt = call.stretchStart = time
  // Outgoing I/O does not start stall tracking.
  if (call.hasId && (probed || !(site.traits.isOutgoing || call.isHeld))) turnAt(time)
  if (meteredFrom !== undefined) call.metered = { site, ms: time - meteredFrom }
  // A queue may have started the job that the call above was waiting for.
  if (running === undefined && ancestor?.runningChildren === 0) noteSharedWait(ancestor, time)
  if (ancestor !== undefined) startBeneath(ancestor, call, time)
  site.calls++
  site.unfinishedCalls++
  call.caller = running
  current.running = call
  return call
}

/** Sets its parent and depth, and gives whether it is sampled. */
function placeInTree(call: Call, context: Call | undefined, decision: Decision, ownRequest: Call | undefined): boolean {
  const { running } = current
  const { head } = policy
  let parent = ownRequest ?? (running?.ownsContext === false && running.site.level >= Level.Folded ? running : context)
  if (call.site.isTest) parent = undefined
  while (parent?.isInTree === false) parent = parent.ancestor
  const isRoot = parent === undefined || (call.ancestor === undefined && head.hasLapsed(parent))
  if (parent !== undefined && (parent.hasId || !isRoot)) {
    call.depth = parent.depth + 1
    call.parentId = parent.isHeld ? parent.parentId : parent.hasId ? parent.id : null
  }
  if (call.depth > settings.maxDepth) return false
  if (!isRoot) return (parent as Call).isSampled
  return (decision === Decision.Inherit ? head.decideRoot() : decision) === Decision.Sample
}

function stateFor({ level, watch, traits }: Site, isSampled: boolean): State {
  if (isSampled) return level === Level.Folded ? State.Folded : State.Sampled
  if (watch !== undefined) return level === Level.Folded ? State.Held : State.Watched
  return !traits.isFunction && settings.holdsExchanges ? State.Held : State.Timed
}

function identify(call: Call, state: State, args: Arguments, self: unknown): void {
  giveId(call, state)
  if (call.isSampled && settings.countsUnsampled) {
    policy.head.noteStart(call)
    stopSkipping()
  }
  if (call.isHeld) return
  if (current.running?.probed) call.stretchStart = now()
  startRecord(call, args, self)
}

/** For a call that was counted as it began, and has now met an error. From here on, its end is seen. */
export function beginMidway(site: Site): Call | undefined {
  const call = begin(site, [], true, Decision.Time)
  if (call === undefined) return undefined
  site.calls--
  call.statistics = undefined
  call.subscribers = call.isRecorded ? call.subscribers.filter(({ needs }) => needs !== 'times') : NOBODY
  call.noted.untimed = true
  return call
}

function isWithin(ancestor: Call | undefined, site: Site): boolean {
  for (let call = ancestor; call !== undefined; call = call.ancestor) {
    if (call.site === site && call.outcome === 'pending') return true
  }
  return false
}

/** A probed call takes the thread again, after `await` or `yield`. */
export function resume(call: Call): void {
  if (call.ownsContext) {
    const context = asyncContext()
    // An `async` function resumes in a job of its own, where nothing comes after it that needs the context back.
    call.outerContext = call.site.kind === 'async' && current.running === undefined ? call : context
    if (context !== call) enterContext(call)
  }
  call.caller = current.running
  current.running = call
  call.changes?.resume()
  call.stretchStart = now()
}

/** Moves a request to the site of its route. Those who have no interest in that route see no end of it. */
export function reroute(call: Call, site: Site): void {
  if (call.subscribers !== NOBODY) {
    for (const subscriber of call.subscribers) if (!site.subscribers.includes(subscriber)) subscriber.abandon?.(call)
    call.subscribers = call.subscribers.filter((subscriber) => site.subscribers.includes(subscriber))
  }
  call.statistics &&= site.statistics
  call.site.unfinishedCalls--
  site.unfinishedCalls++
  call.site = site
}

/** The call gives up the thread. */
export function leave(call: Call, time: number): void {
  const { caller } = call
  const heldMs = time - call.stretchStart
  current.running = caller
  call.heldMs += heldMs
  if (caller !== undefined) caller.heldMs -= heldMs
  call.caller = undefined
  if (call.hasId) readCpuIfDue(time)
  if (call.ownsContext) {
    if (call.outerContext !== call) enterContext(call.outerContext)
    call.outerContext = undefined
  }
  if (call.changes === undefined) return
  const lookingMs = call.changes.pause()
  if (caller !== undefined) caller.heldMs -= lookingMs
}

export function finish(call: Call, threw: boolean, value: unknown, time: number, sighting?: Sighting): void {
  const { site } = call
  if (call.hasId && (threw || holdsErrors())) releaseWithRoom(call, threw)
  call.outcome = threw ? 'throw' : 'return'
  call.ms = time - call.startedAt
  call.frame = undefined
  site.unfinishedCalls--
  if (call.isSampled && settings.countsUnsampled) policy.head.noteEnd(call)
  if (call.runningChildren > 0) call.childMs += time
  const { ancestor, request } = call
  if (request !== ancestor && request?.outcome === 'pending') endChild(request, time)
  if (ancestor !== undefined) {
    if (ancestor.outcome !== 'pending') call.ancestor = nearestUnfinished(ancestor)
    else endChild(ancestor, time)
  }
  try {
    const { metered, statistics } = call
    if (threw) onThrow(call, value, sighting)
    if (call.hasId && call.state < State.Kept && policy.tail.takes(call)) muted(() => reveal(call, true))
    if (call.ms > BLOCKING_MS && call.isRecorded) noteCpuTimes(call, time)
    policy.folding?.onEnd(call)
    if (metered !== undefined) metered.ms -= now()
    if (statistics !== undefined) noteTiming(statistics, call)
    if (site.counter !== undefined) countTimed(site.counter, call)
    if (call.subscribers !== NOBODY) publish(call, value, time)
    else if (call.hasId) removeWaiting(call)
    call.progress = undefined
    if (metered !== undefined) payFor(metered)
  } catch {
    // Only a full stack gets here, and the app's own result or error must still get through.
    lost.overflowed++
  }
}

function noteCpuTimes(call: Call, time: number): void {
  const cpu = cpuTimesBetween(call.startedAt, time)
  if (cpu) call.noted.cpu = cpu
}

function releaseWithRoom(call: Call, threw: boolean): void {
  try {
    releaseBeneath(call, threw)
  } catch {
    lost.overflowed++
  }
}

/** `ms` has the start of the last stretch of the tracer's work taken off it. */
function payFor({ site, ms }: { site: Site; ms: number }): void {
  const spentMs = ms + now()
  muted(() => policy.budget?.addReading(site, spentMs))
}

/** All beneath a request count as its children, since a handler outlives the middleware that starts it. */
function startBeneath(parent: Call, call: Call, time: number): void {
  const request = parent.site.traits.isIncoming ? parent : parent.request
  call.request = request
  startChild(parent, time)
  if (request !== parent && request?.outcome === 'pending') startChild(request, time)
}

function startChild(parent: Call, time: number): void {
  if (parent.runningChildren++ === 0) parent.childMs -= time
}

/** An async child may report its end after a sibling that ended later. */
function endChild(parent: Call, time: number): void {
  if (time > parent.lastChildEnd) parent.lastChildEnd = time
  if (--parent.runningChildren === 0) parent.childMs += parent.lastChildEnd
}
