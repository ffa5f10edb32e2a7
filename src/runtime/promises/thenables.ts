// Stand-ins for what an `async` function awaits or returns. JavaScript calls a thenable's `then` in a microtask of its
// own, and calls a stand-in's in that same one, so the order of microtasks stays. The app never sees a stand-in.
import { afterQueuedMicrotasks, types } from '../../platform/system'
import { getOwnPropertyDescriptor, getPrototypeOf, isObject } from '../../values/reflection'
import type { Suspendable } from './delegation'
import { isNativePromise, isNativeThen } from './native'
import { isThenableProxy } from './proxies'

type Settle = (value: unknown) => void
type Then = (this: unknown, resolve: Settle, reject?: Settle) => unknown
/** `wasSettled` says that the promise had settled before anything looked. */
type OnEnd = (threw: boolean, value: unknown, wasSettled: boolean) => void

const { apply } = Reflect
const { hasOwn } = Object
const objectPrototype = Object.prototype
const nativeThen = Promise.prototype.then

/** A value's `then`, if it can be read without running a getter or an unknown proxy's trap. */
function thenOf(value: unknown): Then | undefined {
  for (let owner = value; isObject(owner); owner = getPrototypeOf(owner)) {
    // Asking for this one's prototype is slow.
    if (owner === objectPrototype && !('then' in objectPrototype)) break
    if (types.isProxy(owner))
      return owner === value && isThenableProxy(owner) ? (owner as { then: Then }).then : undefined
    if (!hasOwn(owner, 'then')) continue
    const then: unknown = getOwnPropertyDescriptor(owner, 'then')?.value
    return typeof then === 'function' ? (then as Then) : undefined
  }
  return undefined
}

/** A lazy thenable, such as a query builder, does its work in `then`. That work is the call's. */
function runThen(call: Suspendable, then: Then, thenable: unknown, resolve: Settle, reject: Settle): void {
  call.resume()
  try {
    apply(then, thenable, [resolve, reject])
  } finally {
    call.suspend()
  }
}

const standIn = (then: (resolve: Settle, reject: Settle) => void): object => ({ then })
const NEVER_SETTLES = standIn(() => {})

export function awaitedAs(value: unknown, call: Suspendable): unknown {
  // `await` takes no microtask for a promise of the function's own realm, which may not be the tracer's.
  const then = isObject(value) && !types.isPromise(value) ? thenOf(value) : undefined
  if (!then) return value
  return standIn((resolve, reject) => runThen(call, then, value, resolve, reject))
}

function followPromise(promise: unknown, resolve: Settle, reject: Settle, onEnd: OnEnd): void {
  let wasSettled = true
  const passOn = (threw: boolean, settle: Settle) => (value: unknown) => {
    settle(value)
    onEnd(threw, value, wasSettled)
    return NEVER_SETTLES
  }
  const chained = apply(nativeThen, promise, [passOn(false, resolve), passOn(true, reject)])
  // V8 finds the `async` frames of a stack trace through this reaction. If it ran, Node would emit `multipleResolves`.
  apply(nativeThen, chained, [resolve])
  afterQueuedMicrotasks(() => {
    wasSettled = false
  })
}

/** For a call that is not traced. V8 finds `async` frames through `resolve` itself. */
export function withRejectionSeen(value: unknown, onRejected: Settle): unknown {
  if (!isNativePromise(value) || hasOwn(value, 'then') || !isNativeThen(value.then)) return value
  return standIn((resolve, reject) => {
    const passOn = (error: unknown): void => {
      reject(error)
      onRejected(error)
    }
    apply(nativeThen, value, [resolve, passOn])
  })
}

/** Gives the value itself unless it is a thenable, and only then calls `onEnd`. */
export function followedAs(value: unknown, call: Suspendable, onEnd: OnEnd): unknown {
  const then = thenOf(value)
  if (!then) return value
  if (isNativeThen(then) && isNativePromise(value))
    return standIn((resolve, reject) => followPromise(value, resolve, reject, onEnd))
  return standIn((resolve, reject) => {
    let isDecided = false
    const decide = (threw: boolean) => (result: unknown) => {
      if (isDecided) return
      isDecided = true
      const next = threw ? result : followedAs(result, call, onEnd)
      ;(threw ? reject : resolve)(next)
      if (Object.is(next, result)) onEnd(threw, result, false)
    }
    try {
      runThen(call, then, value, decide(false), decide(true))
    } catch (error) {
      decide(true)(error)
    }
  })
}
