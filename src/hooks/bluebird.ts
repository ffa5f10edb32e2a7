// Bluebird runs all handlers that are due from one queue, and so in the async context of whichever call began that run.
// Its own `asyncHooks` option would also change what the app's storages hold.
import { withSpareFrames } from '../disguise/stack-frames'
import type { AnyFunction } from '../platform/any-function'
import { caller, patchMethod, runFor } from '../queries/patching'
import { nameOf, ownValue } from '../values/reflection'

/** Bluebird knows this one of its own by identity, when a promise is cancelled. */
const REFLECT_HANDLER = 'reflectHandler'

function forCaller(handler: unknown): unknown {
  if (typeof handler !== 'function' || nameOf(handler) === REFLECT_HANDLER) return handler
  const context = caller()
  return function (this: unknown, ...args: unknown[]) {
    return runFor(context, () => withSpareFrames(() => Reflect.apply(handler as AnyFunction, this, args)))
  }
}

function bindHandlers(owner: object, method: string, positions: number[]): void {
  patchMethod(owner, method, (_, args, run) =>
    run(args.map((argument, position) => (positions.includes(position) ? forCaller(argument) : argument))),
  )
}

export function keepHandlersWithCallers(library: unknown): void {
  const prototype = ownValue(library, 'prototype')
  if (!prototype) return
  bindHandlers(prototype as object, '_then', [0, 1])
  // These call back without `_then`.
  for (const method of ['map', 'filter', 'each', 'reduce']) {
    bindHandlers(prototype as object, method, [0])
    bindHandlers(library as object, method, [1])
  }
  // Sequelize 4 and 5 work with a copy.
  patchMethod(library as object, 'getNewLibraryCopy', (_, args, run) => {
    const copy = run(args)
    keepHandlersWithCallers(copy)
    return copy
  })
}
