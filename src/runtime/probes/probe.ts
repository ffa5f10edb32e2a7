// What the code inside a probed function calls: see rewrite/probes/insertions.ts. `enter` gives an object for a call
// that is traced. For any other call, a function that suspends uses the methods here, which do nothing.

import { keepCorrectingStackTraces } from '../../disguise/stack-formatter'
import { keepOutOfLine } from '../../platform/out-of-line'
import type { PrivateReader } from '../../values/slots'
import type { Call, Progress } from '../call'
import { begin, beginMidway } from '../calls'
import { activeCall, current } from '../context'
import { keepsErrorsOf, onCatch, onCountedThrow, onHanded } from '../failures/held'
import { beforeCleanUp } from '../failures/locals'
import { noteThrow } from '../failures/notes'
import { expectPromise } from '../promises/observe'
import { withRejectionSeen } from '../promises/thenables'
import { decideCounted } from '../sampling/counting'
import { Decision } from '../sampling/head-sampler'
import { policy } from '../sampling/policy'
import { Level, type Site } from '../site'
import { Coroutine } from './coroutine'
import { Detour } from './detour'
import type { LineLog } from './line-log'
import { PlainCall } from './plain-call'
import { noteReturn } from './return-line'
import { asked, forgetAsked, noteWait } from './wait-places'

/** The largest count that is a small integer on every build of V8. */
const LONG_REST = 2 ** 30 - 1

let lineLogs: typeof import('./line-log') | undefined

type Run = PlainCall | Coroutine | Probe | undefined

export class Probe extends Detour {
  /** The calls to let pass before the next `enter`. The function counts it down itself. */
  left = 0
  /** Under `capture.changes`, the function sets these just before `enter`. */
  self: unknown = undefined
  readPrivate: PrivateReader | undefined = undefined
  readonly #suspends: boolean
  /** A counted call may fail through the promise that it returns. `#returning` is that `return`, until its step is known. */
  #seesRejections = false
  #returning: { step: number } | undefined = undefined

  constructor(site?: Site) {
    super(site)
    this.#suspends = site !== undefined && (site.traits.awaits || site.traits.yields)
  }

  enter(args: ArrayLike<unknown>): Run {
    const { site, self } = this
    this.self = undefined
    this.#seesRejections = false
    if (site === undefined || site.level === Level.Off) {
      this.left = LONG_REST
      return undefined
    }
    this.left = 0
    if (site.advised !== undefined) return withinAdvice(site)
    this.#seesRejections = site.counter !== undefined && site.kind === 'async' && policy.tail.keepsErrors
    const decision = site.counter === undefined ? Decision.Inherit : decideCounted(site, site.counter, this)
    if (decision === Decision.Count) return undefined
    const { running } = current
    if (running?.passesTo !== undefined && running.passesTo === site.print) {
      running.passesTo = undefined
      return withinWrapper(running, site)
    }
    return this.#runOf(begin(site, args, true, decision, self))
  }

  #runOf(call: Call | undefined): Run {
    if (call === undefined) return undefined
    if (this.#suspends) return new Coroutine(call)
    if (call.site.mayReturnPromise && !call.site.isLeaf) expectPromise()
    return new PlainCall(call)
  }

  enterSpread(): Run {
    return this.enter(arguments)
  }

  /** For an arrow, which cannot tell an argument that is missing from one that is undefined. */
  enterWithBound(args: unknown[]): Run {
    return this.enter(this.withoutMissing(args))
  }

  /** Under `lines`, with what `enter` gave. */
  openLog(run: Run): LineLog | undefined {
    const call = run === undefined || run === this ? undefined : activeCall()
    if (
      call === undefined ||
      call.site.body?.logPoints !== this.site?.body?.logPoints ||
      !call.isRecorded ||
      call.site.level < Level.WithArguments
    )
      return undefined
    try {
      lineLogs ??= require('./line-log') as typeof import('./line-log')
      // Advice may run the body more than once.
      call.lineLog ??= new lineLogs.LineLog(call)
    } catch {
      // The stack is full, and the record goes without.
    }
    return call.lineLog as LineLog | undefined
  }

  /** With one argument, the function returns the value. With a second, an expression only passes it on. */
  keep(value: unknown): unknown {
    return this.#seesRejections && arguments.length === 1 ? this.#watch(value) : value
  }

  #watch(value: unknown): unknown {
    const returning = { step: 0 }
    this.#returning = returning
    return withRejectionSeen(value, (error) => this.fail(error, returning.step))
  }

  pause(value: unknown, step?: number): unknown {
    if (asked.latest !== undefined) noteWait(this.site, step)
    return value
  }

  give(value: unknown): unknown {
    return value
  }

  resume(value: unknown): unknown {
    forgetAsked()
    return value
  }

  each(iterable: unknown): unknown {
    return iterable
  }

  delegate(iterable: unknown): unknown {
    return iterable
  }

  guard(): void {}

  /** At a `catch`. Gives what follows the call from here on. */
  recover(run: Run, error: unknown, step?: number, values?: unknown[]): Run {
    const { site } = this
    let follower = run
    try {
      const isCounted = (run === undefined || run === this) && site?.counter !== undefined && site.advised === undefined
      if (isCounted && policy.tail.keepsErrors && keepsErrorsOf(site)) follower = this.#runOf(beginMidway(site)) ?? run
      follower?.caught(error, step, values)
    } catch {
      // The stack is full, and the app's own `catch` must run.
    }
    return follower
  }

  caught(_error: unknown, _step?: number, _values?: unknown[]): void {}

  /** As an error is about to pass through a `finally` block. */
  unwind(error: unknown, step = 0, values: unknown[] = [], offset = 0): unknown {
    return this.site && beforeCleanUp(this.site, undefined, { error, step, values, offset })
  }

  handed(error: unknown): void {
    if (this.site?.level) onHanded(error)
  }

  fail(error: unknown, step = 0, values?: unknown[]): void {
    keepCorrectingStackTraces()
    const { site } = this
    if (site !== undefined && site.advised === undefined) onCountedThrow(site, error, { error, step, values })
  }

  exit(step?: unknown, _second?: number, _third?: number): void {
    if (this.#returning === undefined) return
    this.#returning.step = Number(step ?? 0)
    this.#returning = undefined
  }
}

/** A run of the body beneath advice or a wrapper. The call has begun outside that, and only learns here what its lines did. */
class InnerRun extends Probe {
  #hasFailed = false

  constructor(
    private readonly call: Call,
    private readonly probed: Site,
  ) {
    super()
  }

  override caught(error: unknown, step = 0, values?: unknown[]): void {
    if (this.call.outcome === 'pending') onCatch(this.call, { error, step, values })
  }

  override unwind(error: unknown, step = 0, values: unknown[] = [], offset = 0): unknown {
    return beforeCleanUp(this.call.site, this.call, { error, step, values, offset })
  }

  override fail(error: unknown, step = 0, values?: unknown[]): void {
    this.#hasFailed = true
    if (this.call.outcome !== 'pending') return
    noteThrow(this.call, { error, step, values })
    this.call.progress = FORGETS_MENDED_THROW
  }

  /** A function that never suspends passes its result ahead of the step and the number of its `return`. */
  override exit(_first?: unknown, second?: number, third?: number): void {
    const { call } = this
    const { awaits, yields } = this.probed.traits
    if (!this.#hasFailed && call.outcome === 'pending') noteReturn(call, awaits || yields ? second : third)
  }
}

const FORGETS_MENDED_THROW: Progress = {
  noteOn({ outcome, details }) {
    if (outcome === 'throw') return
    delete details?.at
    delete details?.locals
  },
}

function withinAdvice(site: Site): InnerRun | undefined {
  const call = activeCall()
  return call?.site === site && call.hasId ? new InnerRun(call, site) : undefined
}

/** The function is exported under another name than its probe has, as in `Box.prototype.size = getSize`. */
function withinWrapper(call: Call, probed: Site): InnerRun | undefined {
  if (!call.hasId || probed.body === undefined) return undefined
  if (call.site.body === undefined) {
    const { detour: _, code, ...body } = probed.body
    // Readers take a function with a hash of its code for one whose waits are recorded, and a wrapper sees none.
    call.site.body = probed.traits.awaits || probed.traits.yields ? body : { ...body, code }
  }
  return call.site.body.steps === probed.body.steps ? new InnerRun(call, probed) : undefined
}

keepOutOfLine(Probe.prototype, ['enter'])
// The app may replace or trace the one that functions inherit.
Object.defineProperty(Probe.prototype.enterSpread, 'apply', { value: Function.prototype.apply })
