import { saveLastMatch } from '../disguise/last-match'
import type { AnyFunction } from '../platform/any-function'
import { sayOnce } from '../platform/messages'
import type { BodyFacts } from '../rewrite/facts'
import { isLeaf } from '../source/leaf'
import { parameterNames } from '../source/parameters'
import type { Snapshot } from '../values/data'
import { type SecretParameters, secretsAmong, UNKNOWN_NAME, withPasswordNamed } from '../values/secrets/parameters'
import type { PrivateReader } from '../values/slots'
import { type CallKind, type Traits, traitsOf } from './kinds'
import type { Countdown, Counter } from './sampling/counter'
import { settings } from './settings'
import type { Statistics } from './statistics/statistics'
import type { SubscriberOf } from './subscriber'

/** Runs a function. `newTarget` is set for `new`. */
export type Runner = (
  original: AnyFunction,
  self: unknown,
  args: ArrayLike<unknown>,
  newTarget?: AnyFunction,
) => unknown

export const runOriginal: Runner = (original, self, args, newTarget) =>
  newTarget === undefined ? Reflect.apply(original, self, args) : Reflect.construct(original, args, newTarget)

export function isConstructor(fn: AnyFunction): boolean {
  try {
    Reflect.construct(Object, [], fn)
    return true
  } catch {
    return false
  }
}

export interface SiteDescription {
  module: string
  /** The compiled file that it lies in, whose selectors select it too. */
  holder?: string
  name: string
  kind: CallKind
  /** Tells apart different functions with one id: see `fingerprint`. */
  print: number
  /** The function's text, where `parameters` and `isLeaf` are to be read from it. */
  source?: string
  line?: number
  isLeaf?: boolean
  /** The name of the function that it is written in. */
  outer?: string
  isStrict?: boolean
  /** Equal for the functions of one run of a module. */
  load?: number
  /** Overrides the names in `source`, which a minifier has changed. */
  parameters?: string[]
  /** The site of the base class's method that this one stands in front of. */
  inheritedFrom?: Site
  /** It stands for an incoming request until that ends, when its route is known. */
  isUnrouted?: boolean
}

/** How much is done for each call. A level includes those before it. */
export enum Level {
  Off,
  /** Every call is counted, and a few are timed. */
  Counted,
  Timed,
  /** Calls get ids, and are held. */
  Folded,
  /** Calls get records. */
  Recorded,
  WithArguments,
  WithResults,
}

export const LEVEL_NAMES = [
  'off',
  'counts and sampled times',
  'statistics only',
  'folded',
  'values off',
  'results off',
  'full records',
]

/** Stands for an empty list of subscribers, so that a call can tell without reading it. */
export const NOBODY: SubscriberOf<unknown, Site>[] = []

/** Somebody wants every record of a site, whatever `sample` and `maxDepth` say. */
interface Watch {
  /** A `watch --tree` wants what runs beneath it. */
  headsTree: boolean
  /** It is on only for the sake of such trees. */
  isOnlyInTrees: boolean
}

/** A traced function, and all that has been decided about it, so that a call decides nothing. */
export class Site {
  level = Level.Off
  /** The highest level that the throttle allows it. */
  ceiling = Level.WithResults
  /** The level of those calls that get a record. A ceiling that leaves most without one does not lower it. */
  recordLevel = Level.Off
  /** Its wrapper has nothing to do but call the original. */
  idle = true
  /** Set if its body reports on its calls. That stands aside while there is advice, which is recorded with the call. */
  probe: (Countdown & { updateDetour(): void; reenter: Runner; readPrivate?: PrivateReader }) | undefined = undefined
  /** The latest function that a wrapper was made for. It is held weakly, so that an unloaded module can go. */
  original: WeakRef<AnyFunction> | undefined = undefined
  /** It is a test or a hook, so its calls have no parent. */
  isTest = false
  watch: Watch | undefined = undefined
  /** It has returned a promise, so calls that start later may still be its children. */
  asynchronous: boolean
  /** It is not an async function, yet may return a promise: its last call did, or it has had none. */
  mayReturnPromise: boolean
  unfinishedCalls = 0
  /** All that have begun or been counted. */
  calls = 0
  /** Set while some of its calls are only counted. */
  counter: Counter | undefined = undefined
  /** Set while its calls count toward `stats()`. */
  statistics: Statistics | undefined = undefined
  /** Set while advice or a swap stands between the caller and the original. */
  advised: Runner | undefined = undefined
  subscribers: SubscriberOf<unknown, Site>[] = []
  /** Those of them that get calls which are not recorded too. */
  timers = NOBODY

  readonly id: string
  readonly module: string
  readonly name: string
  readonly kind: CallKind
  readonly traits: Traits
  readonly holder: string | undefined
  readonly isUnrouted: boolean
  readonly print: number
  readonly outer: string
  readonly isStrict: boolean
  /** The latest run of its module that had it. */
  load: number | undefined
  /** In the original source. An edit to the module may move it. */
  line: number | undefined
  /** Set if it has a probe. */
  body: BodyFacts | undefined = undefined
  readonly inheritedFrom: Site | undefined
  readonly #source: string
  #parameters: string[] | undefined
  #secretAt: SecretParameters | undefined
  #givesSecret: boolean | undefined
  #isLeaf: boolean | undefined

  constructor({ module, name, kind, print, line, source = '', parameters, isLeaf, ...rest }: SiteDescription) {
    this.outer = rest.outer ?? ''
    this.isStrict = rest.isStrict === true
    this.print = print
    this.isUnrouted = rest.isUnrouted === true
    this.holder = rest.holder
    this.line = line
    this.#isLeaf = isLeaf
    this.inheritedFrom = rest.inheritedFrom
    this.id = `${module}#${name}`
    this.module = module
    this.name = name
    this.kind = kind
    this.traits = traitsOf(this)
    this.asynchronous = this.traits.awaits
    this.mayReturnPromise = this.traits.mayReturnPromise
    this.#source = source
    this.#parameters = parameters
  }

  /** Advice and swaps reach it, through a wrapper or a detour. */
  get isChangeable(): boolean {
    return this.original !== undefined || this.body?.detour !== undefined
  }

  get parameters(): string[] {
    this.#parameters ??= parameterNames(this.#source)
    return this.#parameters
  }

  /**
   * Its calls can start nothing that runs later, so they need no async context, the costliest part of a call. An `async`
   * function starts any thenable that it returns, which only a probe sees.
   */
  get isLeaf(): boolean {
    return (this.#isLeaf ?? this.#findIfLeaf()) && this.advised === undefined
  }

  #findIfLeaf(): boolean {
    const restoreLastMatch = saveLastMatch()
    this.#isLeaf = this.kind !== 'async' && isLeaf(this.#source)
    restoreLastMatch?.()
    return this.#isLeaf
  }

  /** The original line of a step of its body, or 0. */
  lineOf(step: number | undefined): number {
    return this.body?.steps[step ?? 0] ?? 0
  }

  get givesSecret(): boolean {
    this.#givesSecret ??= settings.snapshots.redaction.namesSecretResult(this.name)
    return this.#givesSecret
  }

  takeArguments(args: ArrayLike<unknown>): Snapshot[] {
    this.#secretAt ??= this.#findSecrets()
    return settings.snapshots.takeArguments(args, this.#secretAt)
  }

  #findSecrets(): SecretParameters {
    const secrets = secretsAmong(
      withPasswordNamed(this.parameters, this.module, this.name),
      settings.snapshots.redaction,
    )
    if (secrets.includes(UNKNOWN_NAME))
      sayOnce(
        UNKNOWN_NAME,
        `the source map of ${this.module} does not give some parameter names, so strings passed to those are hidden`,
      )
    return secrets
  }
}
