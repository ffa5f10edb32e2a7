// What the drivers' files share to hook into a client without its user noticing.
import { withSpareFrames } from '../disguise/stack-frames'
import type { AnyFunction } from '../platform/any-function'
import { patchNode } from '../platform/patch-node'
import { type Context, MUTED } from '../runtime/call'
import { activeCall, asyncContext, current, enterContext } from '../runtime/context'
import { originals } from '../values/originals'
import { setValue } from '../values/reflection'

/** For a method whose errors come from the server or a timer, in a later turn. */
export const ASYNCHRONOUS = { makesErrors: false }

/**
 * `around` gets `run`, which calls the original on the same receiver. A method that is not there is left out.
 * `makesErrors` says that an error may get its stack within the method, which costs a little to keep whole.
 */
export function patchMethod<T>(
  owner: object,
  key: string,
  around: (self: T, args: unknown[], run: (args: unknown[]) => unknown) => unknown,
  { makesErrors = true } = {},
): void {
  if (typeof Reflect.get(owner, key) !== 'function') return
  patchNode<AnyFunction>(owner, key, (original) => {
    function patched(this: T, ...args: unknown[]): unknown {
      return around(this, args, (given) =>
        makesErrors
          ? withSpareFrames(() => Reflect.apply(original, this, given))
          : Reflect.apply(original, this, given),
      )
    }
    for (const property of ['name', 'length'] as const) setValue(patched, property, original[property])
    originals.set(patched, original)
    return patched
  })
  // OpenTelemetry takes off whatever has shimmer's mark, before it adds its own.
  Reflect.deleteProperty(Reflect.get(owner, key), '__wrapped')
}

/** On whose behalf code now runs. Keep it for `runFor`. */
export const caller = (): Context => (asyncContext() === MUTED ? MUTED : activeCall())

/** A client calls back in the context of whoever opened or released the connection. The app's own storage is left alone. */
export function runFor<T>(context: Context, work: () => T): T {
  const outer = asyncContext()
  const { running } = current
  if (context === outer && running === undefined) return work()
  current.running = undefined
  enterContext(context)
  try {
    return work()
  } finally {
    current.running = running
    enterContext(outer)
  }
}

type OnEnd<T> = (error: unknown, result: T) => void

/** A callback of the form `(error, result)` that tells `onEnd` first, and then runs for its caller. */
export function observedCallback<T>(callback: AnyFunction, onEnd: OnEnd<T>): AnyFunction {
  const context = caller()
  return function (this: unknown, ...args) {
    onEnd(args[0], args[1])
    return runFor(context, () => Reflect.apply(callback, this, args))
  }
}

/** It is chained on, and given out in the promise's place. A second reaction would cost errors their `async` frames. */
export function observedPromise<T>(promise: PromiseLike<T>, onEnd: OnEnd<T>): PromiseLike<T> {
  return promise.then(
    (result) => {
      onEnd(undefined, result)
      return result
    },
    (error) => {
      onEnd(error ?? new Error('rejected'), undefined as T)
      throw error // node-do-not-add-exception-line
    },
  )
}
