// Bluebird runs all handlers that are due from one queue, and so in the async context of whichever call began that run.
// Its own `asyncHooks` option would also change what the app's storages hold.
import { withSpareFrames } from '../disguise/stack-frames'
import type { AnyFunction } from '../platform/any-function'
import { types } from '../platform/system'
import { caller, patchMethod, runFor } from '../queries/patching'
import { inheritedDescriptor, isObject, nameOf, ownValue } from '../values/reflection'

/** Bluebird knows this one of its own by identity, when a promise is cancelled. */
const REFLECT_HANDLER = 'reflectHandler'

type Binder = (handler: unknown) => unknown

const isThenable = (value: unknown): boolean =>
  isObject(value) && !types.isProxy(value) && typeof inheritedDescriptor(value, 'then')?.value === 'function'

function binderFor(library: unknown): Binder {
  const resolve = ownValue(library, 'resolve') as AnyFunction
  // A thenable such as a Knex query starts only as Bluebird adopts it, which it would do just after the handler.
  const adopted = (result: unknown): unknown => (isThenable(result) ? resolve(result) : result)
  return (handler) => {
    if (typeof handler !== 'function' || nameOf(handler) === REFLECT_HANDLER) return handler
    const context = caller()
    return function (this: unknown, ...args: unknown[]) {
      return runFor(context, () => withSpareFrames(() => adopted(Reflect.apply(handler as AnyFunction, this, args))))
    }
  }
}

export function keepHandlersWithCallers(library: unknown): void {
  const prototype = ownValue(library, 'prototype')
  if (!prototype) return
  const forCaller = binderFor(library)
  /** A negative position counts from the end. */
  function bindHandlers(owner: unknown, method: string, positions: number[]): void {
    patchMethod(owner as object, method, (_, args, run) => {
      const isHandlerAt = (at: number): boolean => positions.includes(at) || positions.includes(at - args.length)
      return run(args.map((argument, at) => (isHandlerAt(at) ? forCaller(argument) : argument)))
    })
  }
  bindHandlers(prototype, '_then', [0, 1])
  // These call back without `_then`.
  for (const method of ['map', 'filter', 'each', 'reduce']) {
    bindHandlers(prototype, method, [0])
    bindHandlers(library, method, [1])
  }
  bindHandlers(library, 'join', [-1])
  // Sequelize 4 and 5 work with a copy.
  patchMethod(library as object, 'getNewLibraryCopy', (_, args, run) => {
    const copy = run(args)
    keepHandlersWithCallers(copy)
    return copy
  })
}
