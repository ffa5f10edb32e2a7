// Runs an edit's constructor on the instance that the old constructor has begun, since only the old class can give that its
// fields and private members.
import type { AnyFunction } from '../../platform/any-function'

/** The old constructor's own `super(…)`. */
export type SuperCall = (...args: unknown[]) => object

/** Those of the constructors that are running, the innermost last. */
const superCalls: SuperCall[] = []

/** What the class around a derived constructor's new code extends. */
export function standInForParentOf(defined: AnyFunction): AnyFunction {
  function Parent(...args: unknown[]): object {
    return (superCalls.at(-1) as SuperCall)(...args)
  }
  Parent.prototype = Reflect.getPrototypeOf(defined.prototype)
  return Parent
}

export function runDerived(
  fn: AnyFunction,
  args: ArrayLike<unknown>,
  newTarget: AnyFunction,
  superCall: SuperCall,
): object {
  superCalls.push(superCall)
  try {
    return Reflect.construct(fn, args, newTarget)
  } finally {
    superCalls.pop()
  }
}
