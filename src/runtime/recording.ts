// What is done only for calls that somebody gets: their ids and values, and handing them over.

import { saveLastMatch } from '../disguise/last-match'
import { now } from '../platform/system'
import { type Arguments, type Call, nearestWithId, type RecordedCall, State, type Subscriber } from './call'
import { findCallSite } from './call-site'
import { captureArguments, captureEnding } from './capture'
import { current } from './context'
import { dismiss } from './registry'
import { policy } from './sampling/policy'
import { settings } from './settings'
import { Level } from './site'
import { lost, removeWaiting, unfinishedCalls } from './unfinished'

type Watch = typeof import('./changes/watch')

let lastId = 0
let watch: Watch | undefined

const watchChanges: Watch['watchChanges'] = (call, self, args) => {
  watch ??= require('./changes/watch') as Watch
  return watch.watchChanges(call, self, args)
}

export function giveId(call: Call, state: State): void {
  call.id = ++lastId
  call.state = state
}

export function startRecord(call: Call, args: Arguments, self: unknown): void {
  const { site } = call
  call.subscribers = site.subscribers
  const restoreLastMatch = saveLastMatch()
  // What outputs call may be traced too, such as the methods of `Buffer`.
  current.muted++
  try {
    if (site.level >= Level.WithArguments) {
      const given = typeof args === 'function' ? args() : args
      captureArguments(call, given)
      if (settings.capture.changes && site.traits.isFunction) call.changes = watchChanges(call, self, given)
    }
  } catch {
    // The stack is nearly full. The record goes without, and the app finds out in its own time.
  }
  try {
    if (policy.folding !== undefined) reveal(call)
    policy.folding?.onRecord(call)
    const callSite = settings.capture.callSite && findCallSite(call.probed)
    if (callSite) call.noted.callSite = callSite
    tell('start', call)
  } finally {
    current.muted--
  }
  restoreLastMatch?.()
}

/**
 * Has a call recorded, and the held ones above it too, so that its record has its true parent. Until then, a call's
 * `parentId` is that of its nearest ancestor that is not held.
 */
export function reveal(call: Call, isKeptIfWatched = false): void {
  const revealed: Call[] = []
  for (let at: Call | undefined = call; at !== undefined; ) {
    if (at.isHeld || (isKeptIfWatched && at.state === State.Watched)) revealed.push(at)
    const above: Call | undefined = nearestWithId(at.ancestor)
    if (above === undefined || above.id <= (at.parentId ?? 0)) break
    at.parentId = above.id
    at = above.isHeld ? above : undefined
  }
  for (const each of revealed.toReversed()) {
    if (!each.isRecorded) each.subscribers = each.site.subscribers
    each.state = each.state === State.Folded ? State.Sampled : State.Kept
    if (each.state === State.Kept && each.site.traits.isIncoming) each.noted.undrawn = true
    each.subject?.describe(each)
    policy.folding?.onRecord(each)
    tell('start', each)
  }
}

/** `time` is when the call ended. */
export function publish(call: Call, value: unknown, time: number): void {
  const restoreLastMatch = saveLastMatch()
  const unpaidFrom = Math.max(time, call.changes?.lookedAt ?? 0)
  current.muted++
  try {
    if (call.hasId) removeWaiting(call)
    if (call.isRecorded) captureEnding(call, value)
    tell('end', call)
  } finally {
    current.muted--
  }
  restoreLastMatch?.()
  const { running } = current
  // The time that it takes to record a call is not its caller's own.
  if (call.hasId && running?.probed) running.heldMs -= now() - Math.max(unpaidFrom, running.stretchStart)
}

export function tell(news: 'start' | 'end', call: Call): void {
  for (const subscriber of call.subscribers) {
    try {
      if (!wants(subscriber, call)) continue
      if (news === 'end') subscriber.end(call)
      else if (subscriber.start !== undefined) {
        call.startedAt ||= now()
        subscriber.start(call)
      }
    } catch (error) {
      if (!isStackOverflow(error)) dismiss(subscriber, error)
      else if (news === 'end') lost.overflowed++
    }
  }
}

function wants({ gone, needs, watching }: Subscriber, { state }: Call): boolean {
  return gone !== true && (state > State.Watched || needs === 'times' || (state === State.Watched && watching === true))
}

/** The unfinished calls that a subscriber would get, oldest first. */
export function unfinishedFor(subscriber: Subscriber): Call[] {
  const calls = unfinishedCalls()
  const isWanted = (call: Call): boolean => call.isSampled || now() - call.startedAt > policy.tail.slowerThan
  for (const call of calls) if (call.isHeld && isWanted(call)) reveal(call)
  return calls.filter((call) => call.subscribers.includes(subscriber) && wants(subscriber, call))
}

/** An unfinished call as it would be recorded now. It stays as it is, since it may yet end well. */
export function recordSoFar(call: Call): RecordedCall {
  if (call.isHeld) call.subject?.describe(call)
  const { id, startedAt, ms, busyMs, args, outcome, result, error, site, progress } = call
  const parentId = Math.max(call.parentId ?? 0, nearestWithId(call.ancestor)?.id ?? 0) || null
  const details =
    call.state === State.Held && site.traits.isIncoming ? { ...call.details, undrawn: true as const } : call.details
  return { id, parentId, site: progress?.site ?? site, startedAt, ms, busyMs, args, outcome, result, error, details }
}

function isStackOverflow(error: unknown): boolean {
  // A regular expression that is first used with the stack full reports it as a syntax error.
  return error instanceof Error && (error.message.includes('call stack') || error.message.endsWith('Stack overflow'))
}
