// The life of a call: begin, leave the stack, perhaps resume and leave again, finish. This is the hot path.

import { keepCorrectingStackTraces } from '../disguise/stack-formatter'
import { now } from '../platform/system'
import { Call, MUTED, nearestUnfinished } from './call'
import { asyncContext, current, enterContext } from './context'
import { drawing, noteDrawnEnd, openWindow } from './drawing'
import { quiet } from './quiet'
import { publish, startRecord, startUndrawn } from './recording'
import { placeInTree } from './sampling'
import { settings } from './settings'
import { Level, NOBODY, type Site } from './site'
import { noteTiming } from './statistics/live'
import { isSampleDue, reportSample } from './statistics/meter'
import { turnAt } from './turns'
import { lost, removeWaiting } from './unfinished'
import { noteUnrecordedThrow, releaseThrows, untimedThrows } from './untimed-calls'

/** Gives `undefined` for a call that is not to be traced. */
export function begin(site: Site, args: ArrayLike<unknown>, probed: boolean): Call | undefined {
  if (current.muted > 0) return undefined
  const context = asyncContext()
  if (context === MUTED) return undefined
  const { running } = current
  // The async context knows better than the stack, as when one request's call runs another's bound callback.
  const parent = running !== undefined && !running.ownsContext ? running : (context ?? running)
  const ancestor = site.isTest ? undefined : nearestUnfinished(parent)
  const inTree = site.headsTree || ancestor?.inTree === true
  if (site.onlyInTrees && !inTree) return undefined
  keepCorrectingStackTraces()
  const recorded = site.level >= Level.Recorded
  // Where draws are what costs, the timing of requests and statements is given.
  const isMetered = site.level > Level.Counted && (site.traits.isFunction || !drawing.isOn)
  const meteredFrom = isMetered && isSampleDue() ? now() : undefined
  const call = new Call(site)
  call.probed = probed
  call.inTree = inTree
  call.ancestor = ancestor
  call.recursive = site.unfinishedCalls > 0 && isWithin(ancestor, site)
  if (recorded) placeInTree(call, context)
  if (call.sampled || site.watched) startRecord(call, args)
  else if (recorded && site.traits.isIncoming && settings.holdsRequests) startUndrawn(call)
  if (call.sampled && drawing.isOn) openWindow(call)
  // What an unsampled call schedules is left out just as well under the context that it has found.
  const passesOnDraw = recorded && (call.id !== 0 || context === undefined || context.sampled || ancestor === undefined)
  call.ownsContext = (passesOnDraw || site.asynchronous) && !site.isLeaf && !call.isQuiet
  if (call.ownsContext) {
    call.outerContext = context
    enterContext(call)
  }
  const time = now()
  // The time that it takes to record a call is not its caller's own.
  if (call.id !== 0 && running?.probed) running.heldMs -= time - call.stretchStart
  call.startedAt = call.stretchStart = time
  // Sending something holds nobody up.
  if (call.id !== 0 && (probed || !(site.traits.isOutgoing || call.isQuiet))) turnAt(time)
  if (meteredFrom !== undefined) call.metered = { site, ms: time - meteredFrom }
  if (ancestor !== undefined) startBeneath(ancestor, call, time)
  site.calls++
  site.unfinishedCalls++
  call.caller = running
  current.running = call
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
  if (!call.ownsContext) return
  if (call.outerContext !== call) enterContext(call.outerContext)
  call.outerContext = undefined
}

export function finish(call: Call, threw: boolean, value: unknown, time: number): void {
  const { site } = call
  call.outcome = threw ? 'throw' : 'return'
  call.ms = time - call.startedAt
  call.frame = undefined
  site.unfinishedCalls--
  if (call.sampled && drawing.isOn) noteDrawnEnd(call, time)
  if (call.runningChildren > 0) call.childMs += time
  const { ancestor, request } = call
  if (request !== ancestor && request?.outcome === 'pending') endChild(request, time)
  if (ancestor !== undefined) {
    if (ancestor.outcome !== 'pending') call.ancestor = nearestUnfinished(ancestor)
    else endChild(ancestor, time)
  }
  try {
    const { metered, statistics } = call
    if (quiet.policy !== undefined) settleQuiet(call, value)
    if (metered !== undefined) metered.ms -= now()
    if (statistics !== undefined) noteTiming(statistics, call)
    site.counter?.noteTimed(call)
    if (call.subscribers !== NOBODY) publish(call, value, time)
    else if (call.id !== 0) removeWaiting(call)
    if (metered !== undefined) reportSample(metered, time)
  } catch {
    // Only a full stack gets here, and the app's own result or error must still get through.
    lost.overflowed++
  }
}

function settleQuiet(call: Call, value: unknown): void {
  // A probe has told of its throw already.
  if (call.outcome === 'throw' && call.id === 0 && !call.probed) noteUnrecordedThrow(call, value)
  if (untimedThrows.held.length > 0) releaseThrows(call)
  current.muted++
  try {
    quiet.policy?.onEnd(call)
  } finally {
    current.muted--
  }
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
