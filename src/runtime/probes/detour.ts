// What a function's detour calls: see rewrite/detours/detours.ts. The call goes to the site's advice, and from there
// back into the same function, which then runs its own body. After an edit, it goes to the new code instead.
import { makeRoomFor, takeRoomBack } from '../../disguise/stack-frames'
import type { AnyFunction } from '../../platform/any-function'
import { unwrapped } from '../../values/originals'
import { runDerived, type SuperCall } from '../edits/constructors'
import type { Runs } from '../edits/start-up'
import { invoke } from '../invoke'
import { Awaited } from '../promises/awaited'
import { runOriginal, type Site } from '../site'
import { type Evaluator, surroundings } from './scopes'

/** From a function's detour to its body, with one layer of advice. */
const FRAMES_OF_DETOUR = 10

/** Takes the calls of a function that an edit has outdated. `runOwnCode` gives one back to it. */
export type Diversion = (closure: AnyFunction, run: (fn: AnyFunction) => unknown, runOwnCode: () => unknown) => unknown

/** An `async` function awaits `result` itself, and tells how it ended. */
class AwaitedDetour {
  result: unknown = undefined
  readonly awaited = new Awaited()

  fulfilled(value: unknown): unknown {
    this.awaited.end(false, value)
    return value
  }

  rejected(error: unknown): unknown {
    this.awaited.end(true, error)
    return error
  }
}

export class Detour {
  /** The function reads this at each call. */
  isDetoured = false
  /** The next entry is the advice's own, and runs the body. */
  #isReentering = false
  #diversion: Diversion | undefined = undefined
  /** Set where edits are possible. */
  runs: Runs | undefined = undefined

  /** With no site, it stays idle for good. */
  constructor(readonly site?: Site) {}

  updateDetour(): void {
    this.isDetoured = this.#hasDetour() || this.runs?.isWatched === true
  }

  divert(diversion: Diversion | undefined): void {
    this.#diversion = diversion
    this.updateDetour()
  }

  #hasDetour(): boolean {
    return this.site?.advised !== undefined || this.#diversion !== undefined
  }

  takesDetour(): boolean {
    const isReentering = this.#isReentering
    this.#isReentering = false
    if (isReentering) return false
    if (this.runs?.isWatched) {
      this.runs.note()
      this.updateDetour()
    }
    return this.#hasDetour()
  }

  reenter(original: AnyFunction, self: unknown, args: ArrayLike<unknown>, newTarget?: AnyFunction): unknown {
    this.#isReentering = this.isDetoured
    try {
      if (newTarget === undefined) return Reflect.apply(original, self, args)
      return Reflect.construct(original, args, newTarget)
    } finally {
      // A full stack may have kept the function from starting.
      this.#isReentering = false
    }
  }

  detour(
    fn: AnyFunction,
    self: unknown,
    args: ArrayLike<unknown>,
    newTarget?: AnyFunction,
    evaluate?: Evaluator,
    home?: object,
    awaited?: Awaited,
  ): unknown {
    const original = unwrapped(fn)
    if (evaluate !== undefined && !surroundings.has(original)) surroundings.set(original, { evaluate, home })
    const limit = makeRoomFor(FRAMES_OF_DETOUR)
    try {
      if (this.#diversion === undefined) return invoke(this.site as Site, original, self, args, newTarget, awaited)
      return this.#runDiverted(original, self, args, newTarget, awaited)
    } finally {
      takeRoomBack(FRAMES_OF_DETOUR, limit)
    }
  }

  /** The new code has a site of its own, which records the call and has the advice. */
  #runDiverted(
    original: AnyFunction,
    self: unknown,
    args: ArrayLike<unknown>,
    newTarget: AnyFunction | undefined,
    awaited: Awaited | undefined,
  ): unknown {
    const { site } = this
    return (this.#diversion as Diversion)(
      original,
      (fn) => runOriginal(fn, self, args, newTarget),
      () =>
        site?.advised
          ? invoke(site, original, self, args, newTarget, awaited)
          : this.reenter(original, self, args, newTarget),
    )
  }

  /** For a constructor, which has either `self` or `superCall`. It gives this detour if the old code is to go on. */
  construct(
    defined: AnyFunction,
    args: ArrayLike<unknown>,
    newTarget: AnyFunction,
    self: unknown,
    superCall?: SuperCall,
  ): unknown {
    const run = (fn: AnyFunction): unknown =>
      superCall ? runDerived(fn, args, newTarget, superCall) : Reflect.apply(fn, self, args)
    const limit = makeRoomFor(FRAMES_OF_DETOUR)
    try {
      return (this.#diversion as Diversion)(defined, run, () => this)
    } finally {
      takeRoomBack(FRAMES_OF_DETOUR, limit)
    }
  }

  detourAsync(
    fn: AnyFunction,
    self: unknown,
    args: ArrayLike<unknown>,
    _: undefined,
    evaluate?: Evaluator,
    home?: object,
  ): AwaitedDetour {
    const detour = new AwaitedDetour()
    detour.result = this.detour(fn, self, args, undefined, evaluate, home, detour.awaited)
    return detour
  }

  /** Without `arguments`, one that is missing cannot be told from one that is undefined. */
  withoutMissing(args: unknown[]): unknown[] {
    while (args.length > 0 && args[args.length - 1] === undefined) args.length--
    return args
  }

  /** A rest that is not empty shows how many arguments there were, and the function can count them too. */
  argumentsFrom(list: unknown[], namedCount: number): unknown[] {
    return list.length > namedCount ? list : this.withoutMissing(list)
  }

  thisIfSet(read: () => unknown): unknown {
    try {
      return read()
    } catch {
      return undefined
    }
  }
}
