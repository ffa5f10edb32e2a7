import type { AnyFunction } from '../platform/any-function'
import { reasonOf, sayOnce } from '../platform/messages'
import {
  addAdvice,
  type Invocation,
  invocationsOf,
  type Layer,
  type Step,
  type Untyped,
} from '../runtime/advice/advice'
import { untilEnd } from '../runtime/advice/until-end'
import { guarded } from '../runtime/advice/user-hook'
import { isMuted, muted } from '../runtime/context'
import { isConstructor, runOriginal, type Site } from '../runtime/site'
import type { Kind } from '../source/kind'
import { originals } from '../values/originals'
import { isObject } from '../values/reflection'
import { expectFunction, type Remove, type Selectors, targeting } from './arguments'

/** A call that has returned or thrown, or whose promise has settled. */
export type FinishedInvocation<F extends AnyFunction = Untyped> = Invocation<F> & { readonly ms: number } & (
    | { readonly outcome: 'return'; readonly result: Awaited<ReturnType<F>>; readonly error?: undefined }
    | { readonly outcome: 'throw'; readonly result?: undefined; readonly error: unknown }
  )

export interface FunctionInfo {
  readonly id: string
  readonly module: string
  readonly name: string
  readonly kind: Kind
}

/** Runs the function, with the call's own arguments if given none. */
export type Proceed<F extends AnyFunction = Untyped> = (...args: Parameters<F> | []) => ReturnType<F>

function advise(api: string, selector: Selectors, around: Layer['around']): Remove {
  const { covers, withdraw } = targeting(api, selector)
  const remove = addAdvice({ covers, around })
  return () => {
    withdraw()
    remove()
  }
}

/** Runs `hook` first in each call. It may change `call.args`. Its errors never reach the app. */
export function before<F extends AnyFunction = Untyped>(
  selector: Selectors,
  hook: (call: Invocation<F>) => void,
): Remove
export function before(selector: Selectors, hook: (call: Invocation) => void): Remove {
  expectFunction(hook, 'the hook of before()')
  const run = guarded(`before("${selector}")`, (call: Invocation) => {
    const { args } = call
    const result = hook(call)
    if (Array.isArray(call.args)) return result
    call.args = args
    throw new TypeError('call.args must stay an array')
  })
  return advise('before', selector, (next) => (call, original, newTarget) => {
    if (!isMuted()) run(call)
    return next(call, original, newTarget)
  })
}

/** Runs `hook` when each call ends or its promise settles. Its errors never reach the app. */
export function after<F extends AnyFunction = Untyped>(
  selector: Selectors,
  hook: (call: FinishedInvocation<F>) => void,
): Remove
export function after(selector: Selectors, hook: (call: FinishedInvocation) => void): Remove {
  expectFunction(hook, 'the hook of after()')
  const run = guarded(`after("${selector}")`, hook)
  return advise('after', selector, (next) => {
    const observed = untilEnd(next, (call, threw, value, ms) => {
      const ending = threw
        ? ({ outcome: 'throw', error: value } as const)
        : ({ outcome: 'return', result: value } as const)
      run({ ...call, ...ending, ms })
    })
    return (call, original, newTarget) => (isMuted() ? next : observed)(call, original, newTarget)
  })
}

/** Puts `hook` in charge of each call. `proceed` runs the function, with the call's own arguments if given none. */
export function around<F extends AnyFunction = Untyped>(
  selector: Selectors,
  hook: (call: Invocation<F>, proceed: Proceed<F>) => NoInfer<ReturnType<F>>,
): Remove
export function around(selector: Selectors, hook: (call: Invocation, proceed: Proceed) => unknown): Remove {
  expectFunction(hook, 'the hook of around()')
  return advise('around', selector, (next) => {
    // disguise/stack-frames.ts knows the hook's frame by the names of these two.
    return function runAround(call, original, newTarget) {
      const proceed: Proceed = (...args) =>
        next({ ...call, args: args.length > 0 ? args : [...call.args] }, original, newTarget)
      return hook(call, proceed)
    }
  })
}

/** Applies a higher-order function, once for each selected function, and for each closure of one. */
export function decorate<F extends AnyFunction = AnyFunction>(
  selector: Selectors,
  decorator: (fn: F, info: FunctionInfo) => NoInfer<F>,
): Remove
export function decorate(selector: Selectors, decorator: (fn: AnyFunction, info: FunctionInfo) => AnyFunction): Remove {
  expectFunction(decorator, 'the decorator of decorate()')
  const innerSteps = new WeakMap<Site, Step>()
  /** Where a function has several sites, the receiver tells by which it was called. */
  const calledSites = new WeakMap<Site, WeakMap<object, Site>>()
  const decorated = new WeakMap<Site, WeakMap<AnyFunction, AnyFunction>>()

  /** Looks like the original, and runs whatever lies beneath the decorator at the time. */
  function standIn(site: Site, original: AnyFunction): AnyFunction {
    const invocation = invocationsOf(site)
    const run = (self: unknown, args: unknown[], newTarget?: AnyFunction): unknown => {
      const called = calledSites.get(site)?.get(self as object) ?? site
      const call = (called === site ? invocation : invocationsOf(called))(self, args)
      return (innerSteps.get(called) as Step)(call, original, newTarget)
    }
    const proxy = new Proxy(original, {
      apply: (_, self, args) => run(self, args),
      construct: (_, args, newTarget) => run(undefined, args, newTarget as AnyFunction) as object,
    })
    originals.set(proxy, original)
    return proxy
  }

  function apply(site: Site, original: AnyFunction): AnyFunction {
    const { id, module, name, kind } = site
    const fn = standIn(site, original)
    try {
      const result = muted(() => decorator(fn, { id, module, name, kind: kind as Kind }))
      expectFunction(result, 'its result')
      return result
    } catch (error) {
      // This may be the middle of a module's loading, which is no call of the app's to fail.
      sayOnce(
        decorator,
        `decorate("${selector}") failed, so ${id} is left as it was: ${reasonOf(error).replace(/^tracer: /, '')}`,
      )
      return fn
    }
  }

  function decoratedFor(site: Site, original: AnyFunction): AnyFunction {
    const known = decorated.get(site) ?? new WeakMap<AnyFunction, AnyFunction>()
    if (!known.has(original)) decorated.set(site, known.set(original, apply(site, original)))
    return known.get(original) as AnyFunction
  }

  return advise('decorate', selector, (next, site, called) => {
    innerSteps.set(called, next)
    if (called !== site && !calledSites.has(site)) calledSites.set(site, new WeakMap())
    const known = site.original?.deref()
    if (known) decoratedFor(site, known)
    return (call, original, newTarget) => {
      const fn = decoratedFor(site, original)
      if (isObject(call.this)) calledSites.get(site)?.set(call.this, called)
      if (newTarget && !isConstructor(fn)) return next(call, original, newTarget)
      return runOriginal(fn, call.this, call.args, newTarget)
    }
  })
}
