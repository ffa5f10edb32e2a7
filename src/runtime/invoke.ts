// What every wrapper calls.

import type { AnyFunction } from '../platform/any-function'
import { now } from '../platform/system'
import type { Call } from './call'
import { begin, finish, leave } from './calls'
import { current } from './context'
import { onCountedThrow } from './failures/held'
import type { Sighting } from './failures/notes'
import { noteWake } from './joint-waits'
import type { Awaited } from './promises/awaited'
import { isNativePromise } from './promises/native'
import { expectPromise, type Listener, observeUnclaimed } from './promises/observe'
import { decideCounted } from './sampling/counting'
import { Decision } from './sampling/head-sampler'
import { Level, type Site } from './site'
import { addWaiting } from './unfinished'

const { apply, construct } = Reflect

/** Whether it has taken on ending the call, as its result is a kind of promise that only it can follow. */
export type LastsLonger = (result: unknown, call: Call) => boolean

/** `awaited` is given by a wrapper that itself awaits the result. */
export function invoke(
  site: Site,
  original: AnyFunction,
  self: unknown,
  args: ArrayLike<unknown>,
  newTarget?: AnyFunction,
  awaited?: Awaited,
  lastsLonger?: LastsLonger,
): unknown {
  const call = site.idle || site.level === Level.Off ? undefined : beginWrapped(site, self, args)
  let result: unknown
  try {
    if (call !== undefined) {
      call.passesTo = site.print
      if (site.mayReturnPromise && !site.isLeaf) expectPromise()
    }
    // Written out, since each frame here is one more for every level of the app's recursion.
    if (site.advised !== undefined) result = site.advised(original, self, args, newTarget)
    else result = newTarget === undefined ? apply(original, self, args) : construct(original, args, newTarget)
  } catch (error) {
    if (call !== undefined) {
      // First of all, in case the stack is too full for the rest.
      current.running = call.caller
      threw(call, error)
    } else if (!site.idle) onCountedThrow(site, error)
    throw error // node-do-not-add-exception-line: in a crash, Node would show this line as the culprit
  }
  if (call !== undefined) returned(call, result, awaited, lastsLonger)
  else if (awaited !== undefined && !site.idle) awaited.countedSite = site
  return result
}

/** It counts down here, as a probe does in line. */
function beginWrapped(site: Site, self: unknown, args: ArrayLike<unknown>): Call | undefined {
  const { counter } = site
  if (counter !== undefined && --counter.left >= 0) return undefined
  const decision = counter === undefined ? Decision.Inherit : decideCounted(site, counter, counter)
  return decision === Decision.Count ? undefined : begin(site, args, false, decision, self)
}

export function threw(call: Call, error: unknown, sighting?: Sighting): void {
  const time = now()
  leave(call, time)
  finish(call, true, error, time, sighting)
}

/** Ends a call that has returned, or if that was a promise, when it settles. */
export function returned(call: Call, result: unknown, awaited?: Awaited, lastsLonger?: LastsLonger): void {
  const time = now()
  leave(call, time)
  if (lastsLonger?.(result, call)) return
  const isPromise = isNativePromise(result)
  call.site.mayReturnPromise = isPromise && !awaited
  if (isPromise) waitFor(result, call, time, awaited)
  else finish(call, false, result, time)
}

function waitFor(promise: Promise<unknown>, call: Call, returnedAt: number, awaited: Awaited | undefined): void {
  call.site.asynchronous = true
  if (call.hasId) {
    if (call.site.kind !== 'async') call.noted.promise = true
    addWaiting(call)
  }
  if (awaited === undefined) {
    const onEnd: Listener = (failed, value, time) => {
      noteWake(call, time)
      finish(call, failed, value, Math.max(time, returnedAt))
    }
    observeUnclaimed(promise, returnedAt, onEnd, call)
    return
  }
  awaited.call = call
  awaited.returnedAt = returnedAt
}
