// What the code inside a probed function calls: see rewrite/probes/insertions.ts. `enter` gives an object for a call
// that is traced. For any other call, a function that suspends uses the methods here, which do nothing.

import { keepCorrectingStackTraces } from '../../disguise/stack-formatter'
import { keepOutOfLine } from '../../platform/out-of-line'
import { begin } from '../calls'
import { current } from '../context'
import { isOnlyCounted } from '../drawing'
import { expectPromise } from '../promises/observe'
import { Level, type Site } from '../site'
import { countError, countOn } from '../statistics/counting'
import { noteUntimedThrow } from '../untimed-calls'
import { Coroutine } from './coroutine'
import { PlainCall } from './plain-call'

/** The largest count that is a small integer on every build of V8. */
const LONG_REST = 2 ** 30 - 1

export class Probe {
  /** The calls to let pass before the next `enter`. The function counts it down itself. */
  left = 0
  readonly #site: Site | undefined
  readonly #suspends: boolean

  /** With no site, it stays idle for good. */
  constructor(site?: Site) {
    this.#site = site
    this.#suspends = site !== undefined && (site.traits.awaits || site.traits.yields)
  }

  enter(args: ArrayLike<unknown>): PlainCall | Coroutine | undefined {
    const site = this.#site
    if (site === undefined || site.level === Level.Off || site.advised !== undefined) {
      this.left = LONG_REST
      return undefined
    }
    if (site.level === Level.Counted) countOn(site, this)
    else if (!site.awaitsDraw) this.left = 0
    else if (isOnlyCounted(site, this)) return undefined
    const { running } = current
    if (running?.passesTo !== undefined && running.passesTo === site.print) {
      running.passesTo = undefined
      return undefined
    }
    const call = begin(site, args, true)
    if (call === undefined) return undefined
    if (this.#suspends) return new Coroutine(call)
    if (site.mayReturnPromise && !site.isLeaf) expectPromise()
    return new PlainCall(call)
  }

  enterSpread(): PlainCall | Coroutine | undefined {
    return this.enter(arguments)
  }

  /** For an arrow, which cannot tell an argument that is missing from one that is undefined. */
  enterWithBound(args: unknown[]): PlainCall | Coroutine | undefined {
    while (args.length > 0 && args[args.length - 1] === undefined) args.length--
    return this.enter(args)
  }

  keep(value: unknown): unknown {
    return value
  }

  pause(value: unknown): unknown {
    return value
  }

  give(value: unknown): unknown {
    return value
  }

  resume(value: unknown): unknown {
    return value
  }

  each(iterable: unknown): unknown {
    return iterable
  }

  delegate(iterable: unknown): unknown {
    return iterable
  }

  guard(): void {}

  caught(): void {}

  fail(error: unknown, step?: number, values?: unknown[]): void {
    keepCorrectingStackTraces()
    const site = this.#site
    if (site === undefined || site.advised !== undefined) return
    countError(site)
    noteUntimedThrow(site, error, step, values)
  }

  exit(): void {}
}

keepOutOfLine(Probe.prototype, ['enter'])
// The app may replace or trace the one that functions inherit.
Object.defineProperty(Probe.prototype.enterSpread, 'apply', { value: Function.prototype.apply })
