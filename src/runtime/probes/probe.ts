// What the code inside a probed function calls: see rewrite/probes/insertions.ts. `enter` gives an object for a call
// that is traced. For any other call, a function that suspends uses the methods here, which do nothing.

import { keepCorrectingStackTraces } from '../../disguise/stack-formatter'
import { keepOutOfLine } from '../../platform/out-of-line'
import type { Call, Progress } from '../call'
import { begin } from '../calls'
import { activeCall, current } from '../context'
import { expectPromise } from '../promises/observe'
import { countError, decideCounted } from '../sampling/counting'
import { Decision } from '../sampling/head-sampler'
import { Level, type Site } from '../site'
import { noteUntimedThrow } from '../untimed-calls'
import { Coroutine } from './coroutine'
import { Detour } from './detour'
import { PlainCall } from './plain-call'
import { noteCaught, noteThrow } from './throws'

/** The largest count that is a small integer on every build of V8. */
const LONG_REST = 2 ** 30 - 1

type Run = PlainCall | Coroutine | AdvisedRun | undefined

export class Probe extends Detour {
  /** The calls to let pass before the next `enter`. The function counts it down itself. */
  left = 0
  readonly #suspends: boolean

  constructor(site?: Site) {
    super(site)
    this.#suspends = site !== undefined && (site.traits.awaits || site.traits.yields)
  }

  enter(args: ArrayLike<unknown>): Run {
    const { site } = this
    if (site === undefined || site.level === Level.Off) {
      this.left = LONG_REST
      return undefined
    }
    this.left = 0
    if (site.advised !== undefined) return withinAdvice(site)
    const decision = site.counter === undefined ? Decision.Inherit : decideCounted(site, site.counter, this)
    if (decision === Decision.Count) return undefined
    const { running } = current
    if (running?.passesTo !== undefined && running.passesTo === site.print) {
      running.passesTo = undefined
      return undefined
    }
    const call = begin(site, args, true, decision)
    if (call === undefined) return undefined
    if (this.#suspends) return new Coroutine(call)
    if (site.mayReturnPromise && !site.isLeaf) expectPromise()
    return new PlainCall(call)
  }

  enterSpread(): Run {
    return this.enter(arguments)
  }

  /** For an arrow, which cannot tell an argument that is missing from one that is undefined. */
  enterWithBound(args: unknown[]): Run {
    return this.enter(this.withoutMissing(args))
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

  caught(_error: unknown, _step?: number): void {}

  fail(error: unknown, step?: number, values?: unknown[]): void {
    keepCorrectingStackTraces()
    const { site } = this
    if (site === undefined || site.advised !== undefined) return
    countError(site)
    noteUntimedThrow(site, error, step, values)
  }

  exit(): void {}
}

/** A run of the body beneath advice. The call has begun outside that, and only learns here where something threw. */
class AdvisedRun extends Probe {
  constructor(private readonly call: Call) {
    super()
  }

  override caught(error: unknown, step?: number): void {
    if (this.call.outcome === 'pending') noteCaught(this.call, error, step)
  }

  override fail(_error: unknown, step?: number, values?: unknown[]): void {
    if (this.call.outcome !== 'pending') return
    noteThrow(this.call, step, values)
    this.call.progress = FORGETS_MENDED_THROW
  }
}

const FORGETS_MENDED_THROW: Progress = {
  noteOn({ outcome, details }) {
    if (outcome === 'throw') return
    delete details?.at
    delete details?.locals
  },
}

function withinAdvice(site: Site): AdvisedRun | undefined {
  const call = activeCall()
  return call?.site === site && call.hasId ? new AdvisedRun(call) : undefined
}

keepOutOfLine(Probe.prototype, ['enter'])
// The app may replace or trace the one that functions inherit.
Object.defineProperty(Probe.prototype.enterSpread, 'apply', { value: Function.prototype.apply })
