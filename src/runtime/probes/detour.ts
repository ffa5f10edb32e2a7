// What a function's detour calls: see rewrite/detours/detours.ts. The call goes to the site's advice, and from there
// back into the same function, which then runs its own body.
import { makeRoomFor, takeRoomBack } from '../../disguise/stack-frames'
import type { AnyFunction } from '../../platform/any-function'
import { unwrapped } from '../../values/originals'
import { invoke } from '../invoke'
import { Awaited } from '../promises/awaited'
import type { Site } from '../site'
import { countError } from '../statistics/counting'
import { noteUntimedThrow } from '../untimed-calls'
import { type Evaluator, surroundings } from './scopes'

/** From a function's detour to its body, with one layer of advice. */
const FRAMES_OF_DETOUR = 10

/** An `async` function awaits `result` itself, and tells how it ended. */
class AwaitedDetour {
  result: unknown = undefined
  readonly awaited = new Awaited()

  constructor(private readonly site: Site | undefined) {}

  fulfilled(value: unknown): unknown {
    this.awaited.end(false, value)
    return value
  }

  rejected(error: unknown): unknown {
    if (this.site?.advised && this.awaited.call === undefined) {
      countError(this.site)
      noteUntimedThrow(this.site, error)
    }
    this.awaited.end(true, error)
    return error
  }
}

export class Detour {
  /** The function reads this at each call. */
  isDetoured = false
  /** The next entry is the advice's own, and runs the body. */
  #isReentering = false

  /** With no site, it stays idle for good. */
  constructor(protected readonly site?: Site) {}

  takesDetour(): boolean {
    const isTaken = !this.#isReentering
    this.#isReentering = false
    return isTaken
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
      return invoke(this.site as Site, original, self, args, newTarget, awaited)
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
    const detour = new AwaitedDetour(this.site)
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
