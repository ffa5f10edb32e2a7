// What is done only for calls that somebody gets: their ids and values, and handing them over.

import { saveLastMatch } from '../disguise/last-match'
import { now } from '../platform/system'
import type { Call, Subscriber } from './call'
import { findCallSite } from './call-site'
import { captureArguments, captureEnding } from './capture'
import { current } from './context'
import { quiet, reveal } from './quiet'
import { dismiss } from './registry'
import { settings } from './settings'
import { Level } from './site'
import { lost, removeWaiting, unfinishedCalls } from './unfinished'

let lastId = 0
export const nextId = (): number => ++lastId

export function startRecord(call: Call, args: ArrayLike<unknown>): void {
  const { site } = call
  call.id = ++lastId
  call.subscribers = site.subscribers
  if (current.running?.probed) call.stretchStart = now()
  if (site.isFolded) {
    call.isQuiet = true
    quiet.policy?.onStart?.(call)
    return
  }
  const restoreLastMatch = saveLastMatch()
  // What outputs call may be traced too, such as the methods of `Buffer`.
  current.muted++
  try {
    if (site.level >= Level.WithArguments) captureArguments(call, args)
  } catch {
    // The stack is nearly full. The record goes without, and the app finds out in its own time.
  }
  try {
    quiet.policy?.onStart?.(call)
    const callSite = settings.capture.callSite && findCallSite(call.probed)
    if (callSite) call.noted.callSite = callSite
    for (const subscriber of call.subscribers) if (subscriber.start !== undefined) tellOfStart(subscriber, call)
  } finally {
    current.muted--
  }
  restoreLastMatch?.()
}

/** `pending` is to know of every request, and `keep` may want it later. */
export function startUndrawn(call: Call): void {
  call.id = ++lastId
  call.isQuiet = true
}

function tellOfStart(subscriber: Subscriber, call: Call): void {
  try {
    call.startedAt = now()
    if (wants(subscriber, call)) subscriber.start?.(call)
  } catch (error) {
    if (!isStackOverflow(error)) dismiss(subscriber, error)
  }
}

/** `time` is when the call ended. */
export function publish(call: Call, value: unknown, time: number): void {
  const restoreLastMatch = saveLastMatch()
  current.muted++
  try {
    if (call.id !== 0) {
      removeWaiting(call)
      if (call.isQuiet) call.progress = undefined
      else captureEnding(call, value)
    }
    handOver(call)
  } finally {
    current.muted--
  }
  restoreLastMatch?.()
  const { running } = current
  // The time that it takes to record a call is not its caller's own.
  if (call.id !== 0 && running?.probed) running.heldMs -= now() - Math.max(time, running.stretchStart)
}

export function handOver(call: Call): void {
  for (const subscriber of call.subscribers) {
    try {
      if (wants(subscriber, call)) subscriber.end(call)
    } catch (error) {
      if (isStackOverflow(error)) lost.overflowed++
      else dismiss(subscriber, error)
    }
  }
}

function wants(subscriber: Subscriber, call: Call): boolean {
  if (subscriber.gone === true) return false
  return (
    subscriber.needs === 'times' || (!call.isQuiet && (call.sampled || call.isKept || subscriber.watching === true))
  )
}

/** The unfinished calls that a subscriber would get, oldest first. */
export function unfinishedFor(subscriber: Subscriber): Call[] {
  const calls = unfinishedCalls()
  const isWanted = (call: Call): boolean => call.sampled || now() - call.startedAt > settings.keepsSlowerThan
  for (const call of calls) if (call.isQuiet && isWanted(call)) reveal(call)
  return calls.filter((call) => call.subscribers.includes(subscriber) && wants(subscriber, call))
}

function isStackOverflow(error: unknown): boolean {
  // A regular expression that is first used with the stack full reports it as a syntax error.
  return error instanceof Error && (error.message.includes('call stack') || error.message.endsWith('Stack overflow'))
}
