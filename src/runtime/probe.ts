// What the code inside a probed function calls: see rewrite/probes/insertions.ts. A function starts with its site's
// `Probe`, whose methods do nothing, and takes the object that `enter` gives for a call that is traced.
import { keepCorrectingStackTraces } from '../disguise/stack-formatter'
import { begin } from './calls'
import { current } from './context'
import { Coroutine } from './coroutine'
import { PlainCall } from './plain-call'
import { expectPromise } from './promises/observe'
import { Level, type Site } from './site'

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
    this.#suspends = site !== undefined && /async|generator/.test(site.kind)
  }

  enter(args: ArrayLike<unknown>): Probe | PlainCall | Coroutine {
    const site = this.#site
    if (site === undefined || site.level === Level.Off || site.advised !== undefined) {
      this.left = LONG_REST
      return this
    }
    this.left = 0
    const { running } = current
    if (running !== undefined && running.passesTo === site.print) {
      running.passesTo = undefined
      return this
    }
    const call = begin(site, args, true)
    if (call === undefined) return this
    if (this.#suspends) return new Coroutine(call)
    if (site.mayReturnPromise && !site.isLeaf) expectPromise()
    return new PlainCall(call)
  }

  /** For an arrow, which cannot tell an argument that is missing from one that is undefined. */
  enterWithBound(args: unknown[]): Probe | PlainCall | Coroutine {
    while (args.length > 0 && args[args.length - 1] === undefined) args.length--
    return this.enter(args)
  }

  keep(value: unknown): unknown {
    return value
  }

  pause(value: unknown): unknown {
    return value
  }

  resume(value: unknown): unknown {
    return value
  }

  each(iterable: unknown): unknown {
    return iterable
  }

  guard(): void {}

  fail(): void {
    keepCorrectingStackTraces()
  }

  exit(): void {}
}
