// The life of a call: begin, leave the stack, perhaps resume and leave again, finish. This is the hot path.

import { saveLastMatch } from '../disguise/last-match'
import { keepCorrectingStackTraces } from '../disguise/stack-formatter'
import { now, random } from '../platform/system'
import type { Subscriber } from './call'
import { Call, MUTED, nearestUnfinished } from './call'
import { findCallSite } from './call-site'
import { captureArguments, captureEnding } from './capture'
import { asyncContext, current, enterContext } from './context'
import { dismiss } from './registry'
import { settings } from './settings'
import { Level, type Site } from './site'
import { isSampleDue, meter } from './statistics/meter'
import { lost, removeWaiting, unfinishedCalls } from './unfinished'

// A timer set up at start-up would otherwise inherit one draw of `sample` for the life of the process.
const REDRAW_AFTER_MS = 1000
let lastId = 0

/** Gives `undefined` for a call that is not to be traced. */
export function begin(site: Site, args: ArrayLike<unknown>, probed: boolean): Call | undefined {
  if (current.muted > 0) return undefined
  const context = asyncContext()
  if (context === MUTED) return undefined
  const { running } = current
  // The async context knows better than the stack, as when one request's call runs another's bound callback.
  const parent = running !== undefined && !running.ownsContext ? running : (context ?? running)
  const ancestor = nearestUnfinished(parent)
  const inTree = site.headsTree || ancestor?.inTree === true
  if (site.onlyInTrees && !inTree) return undefined
  keepCorrectingStackTraces()
  const recorded = site.level >= Level.Recorded
  const meteredFrom = site.level > Level.Counted && isSampleDue() ? now() : undefined
  const restoreLastMatch = saveLastMatch()
  const call = new Call(site)
  call.probed = probed
  call.inTree = inTree
  call.ancestor = ancestor
  call.recursive = site.unfinishedCalls > 0 && isWithin(ancestor, site)
  if (recorded) {
    // What outputs call may be traced too, such as the methods of `Buffer`.
    current.muted++
    try {
      record(call, running?.ownsContext === false && running.site.level >= Level.Recorded ? running : context, args)
    } finally {
      current.muted--
    }
  }
  // What an unsampled call schedules is left out just as well under the context that it has found.
  const passesOnDraw = recorded && (call.id !== 0 || context === undefined || context.sampled || ancestor === undefined)
  call.ownsContext = (passesOnDraw || site.asynchronous) && !site.isLeaf
  restoreLastMatch?.()
  if (call.ownsContext) {
    call.outerContext = context
    enterContext(call)
  }
  const time = now()
  // The time that it takes to record a call is not its caller's own.
  if (call.id !== 0 && running?.probed) running.heldMs -= time - call.stretchStart
  call.startedAt = call.stretchStart = time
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

function record(call: Call, context: Call | undefined, args: ArrayLike<unknown>): void {
  const { site } = call
  let parent = context
  while (parent !== undefined && parent.site.level < Level.Recorded && parent.id === 0) parent = parent.ancestor
  const redraw = parent === undefined || (settings.sample < 1 && call.ancestor === undefined && isLongOver(parent))
  const drawn = redraw
    ? settings.sample === 1 || current.isWantedUpstream || random() < settings.sample
    : (parent as Call).sampled
  if (parent !== undefined && (parent.id !== 0 || !redraw)) {
    call.depth = parent.depth + 1
    call.parentId = parent.id === 0 ? null : parent.id
  }
  call.sampled = drawn && call.depth <= settings.maxDepth
  if (!call.sampled && !site.watched) return
  call.id = ++lastId
  if (current.running?.probed) call.stretchStart = now()
  const { capture } = settings
  try {
    if (site.level >= Level.WithArguments) captureArguments(call, args)
  } catch {
    // The stack is nearly full. The record goes without, and the app finds out in its own time.
  }
  if (capture.callSite) call.callSite = findCallSite(call.probed)
  for (const subscriber of call.subscribers) {
    if (subscriber.start === undefined || !wants(subscriber, call)) continue
    try {
      call.startedAt = now()
      subscriber.start(call)
    } catch (error) {
      if (!isStackOverflow(error)) dismiss(subscriber, error)
    }
  }
}

function isLongOver(call: Call): boolean {
  return now() - call.startedAt - call.ms > REDRAW_AFTER_MS
}

function wants(subscriber: Subscriber, call: Call): boolean {
  if (subscriber.gone === true) return false
  return subscriber.needs === 'times' || (call.id !== 0 && (call.sampled || subscriber.watching === true))
}

/** The unfinished calls that a subscriber would get, oldest first. */
export function unfinishedFor(subscriber: Subscriber): Call[] {
  return unfinishedCalls().filter((call) => call.subscribers.includes(subscriber) && wants(subscriber, call))
}

function isStackOverflow(error: unknown): boolean {
  // A regular expression that is first used with the stack full reports it as a syntax error.
  return error instanceof Error && (error.message.includes('call stack') || error.message.endsWith('Stack overflow'))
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
  for (const subscriber of call.subscribers) if (!site.subscribers.includes(subscriber)) subscriber.abandon?.(call)
  call.subscribers = call.subscribers.filter((subscriber) => site.subscribers.includes(subscriber))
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
  if (call.runningChildren > 0) call.childMs += time
  const { ancestor, request } = call
  if (request !== ancestor && request?.outcome === 'pending') endChild(request, time)
  if (ancestor !== undefined) {
    if (ancestor.outcome !== 'pending') call.ancestor = nearestUnfinished(ancestor)
    else endChild(ancestor, time)
  }
  current.muted++
  try {
    const { metered } = call
    if (metered !== undefined) metered.ms -= now()
    call.statistics?.add(call)
    site.counter?.noteTimed(call)
    if (call.id !== 0) removeWaiting(call)
    if (call.subscribers.length > 0) publish(call, value)
    if (call.id !== 0 && current.running?.probed)
      current.running.heldMs -= now() - Math.max(time, current.running.stretchStart)
    if (metered !== undefined) meter.onSample?.(metered.site, metered.ms + now(), time)
  } catch {
    // Only a full stack gets here, and the app's own result or error must still get through.
    lost.overflowed++
  }
  current.muted--
}

/** All beneath a request count as its children, since a handler outlives the middleware that starts it. */
function startBeneath(parent: Call, call: Call, time: number): void {
  const request = parent.site.kind === 'request' ? parent : parent.request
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

function publish(call: Call, value: unknown): void {
  const restoreLastMatch = saveLastMatch()
  if (call.id !== 0) captureEnding(call, value)
  for (const subscriber of call.subscribers) {
    if (!wants(subscriber, call)) continue
    try {
      subscriber.end(call)
    } catch (error) {
      if (isStackOverflow(error)) lost.overflowed++
      else dismiss(subscriber, error)
    }
  }
  restoreLastMatch?.()
}
