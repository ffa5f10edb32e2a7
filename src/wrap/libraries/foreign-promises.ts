// Ends a call whose result is a library's own kind of promise. Its `then` may start work, such as reading a body, so the
// tracer never calls that, and waits for the app to.
import type { AnyFunction } from '../../platform/any-function'
import { now, types } from '../../platform/system'
import type { Call } from '../../runtime/call'
import { finish } from '../../runtime/calls'
import { isNativePromise, isNativeThen } from '../../runtime/promises/native'
import { type Listener, observeUnclaimed } from '../../runtime/promises/observe'
import { addWaiting } from '../../runtime/unfinished'
import { inheritedDescriptor, isObject, prototypesOf } from '../../values/reflection'
import { standIns } from './stand-ins'

type OnEnd = (threw: boolean, value: unknown) => void

/** Who waits for each promise that has a `then` of its own. */
const waiting = new WeakMap<object, OnEnd[]>()

/** Tells of a promise's end, where that changes nothing for the app. Gives false for any other value. */
export function whenSettled(value: unknown, onEnd: Listener): boolean {
  if (!isObject(value) || types.isProxy(value)) return false
  if (!isNativePromise(value) && !prototypesOf(value).includes(Promise.prototype)) return false
  const then: object = inheritedDescriptor(value, 'then')?.value
  if (isNativeThen(then) && types.isPromise(value)) observeUnclaimed(value, now(), onEnd)
  else if (standIns.isOne(then))
    waiting.set(value, [...(waiting.get(value) ?? []), (threw, result) => onEnd(threw, result, now())])
  else return false
  return true
}

export const isAwaited = (value: unknown): boolean => waiting.has(value as object)

export function settle(promise: unknown, threw: boolean, value: unknown): void {
  const listeners = waiting.get(promise as object) ?? []
  waiting.delete(promise as object)
  for (const listener of listeners) listener(threw, value)
}

/** The arguments for `then`, such that `onEnd` hears first. A missing callback does as it would have done. */
export function tapped([onValue, onError, ...rest]: unknown[], onEnd: OnEnd): unknown[] {
  const tap = (threw: boolean, callback: unknown) =>
    function (this: unknown, ...args: unknown[]): unknown {
      onEnd(threw, args[0])
      if (typeof callback === 'function') return Reflect.apply(callback as AnyFunction, this, args)
      if (threw) throw args[0]
      return args[0]
    }
  return [tap(false, onValue), tap(true, onError), ...rest]
}

/** Keeps a call that has returned unfinished, and gives what ends it. */
export function keepWaiting(call: Call): OnEnd {
  call.site.asynchronous = true
  if (call.hasId) {
    call.noted.promise = true
    addWaiting(call)
  }
  return (threw, value) => call.outcome === 'pending' && finish(call, threw, value, now())
}
