import { now } from '../platform/system'
import type { Call } from './call'
import { begin, finish, leave } from './calls'
import { current } from './context'
import type { Awaited } from './promises/awaited'
import { expectPromise, isNativePromise, observeUnclaimed } from './promises/observe'
import { type AnyFunction, type Runner, runOriginal, type Site } from './site'
import { addWaiting } from './unfinished'

const { apply, construct } = Reflect

/** What every wrapper calls. `awaited` is given by a wrapper that itself awaits the result. */
export function invoke(
  site: Site,
  original: AnyFunction,
  self: unknown,
  args: ArrayLike<unknown>,
  newTarget?: AnyFunction,
  awaited?: Awaited,
): unknown {
  const call = site.timed ? begin(site, args) : undefined
  let result: unknown
  try {
    if (call !== undefined && site.mayReturnPromise && !site.isLeaf) expectPromise()
    // Written out, since each frame here is one more for every level of the app's recursion.
    if (call?.scope !== undefined) result = runInScope(call, original, self, args, newTarget)
    else if (site.advised !== undefined) result = site.advised(original, self, args, newTarget)
    else result = newTarget === undefined ? apply(original, self, args) : construct(original, args, newTarget)
  } catch (error) {
    if (call !== undefined) fail(call, error)
    throw error // node-do-not-add-exception-line: in a crash, Node would show this line as the culprit
  }
  if (call === undefined) return result
  const time = now()
  leave(call)
  const isPromise = isNativePromise(result)
  site.mayReturnPromise = isPromise && !awaited
  if (isPromise) waitFor(result as Promise<unknown>, call, time, awaited)
  else finish(call, false, result, time)
  return result
}

function runInScope(call: Call, ...parts: Parameters<Runner>): unknown {
  const { scope, site } = call
  call.scope = undefined
  return scope?.(() => (site.advised ?? runOriginal)(...parts))
}

export function fail(call: Call, error: unknown): void {
  // First of all, in case the stack is too full for the rest.
  current.running = call.caller
  const time = now()
  leave(call)
  finish(call, true, error, time)
}

function waitFor(promise: Promise<unknown>, call: Call, returnedAt: number, awaited: Awaited | undefined): void {
  call.site.asynchronous = true
  if (call.id !== 0) addWaiting(call)
  if (awaited === undefined) {
    observeUnclaimed(promise, returnedAt, (threw, value, time) =>
      finish(call, threw, value, Math.max(time, returnedAt)),
    )
    return
  }
  awaited.call = call
  awaited.returnedAt = returnedAt
}
