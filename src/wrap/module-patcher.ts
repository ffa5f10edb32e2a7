// Wraps the functions of one module. Both routes end here: rewritten code calls it as the module runs, and the hooks
// call it with the exports once the module has run.

import type { Selection } from '../config/selection'
import { isDependency } from '../config/selector'
import { disguiseModule } from '../disguise/module'
import type { AnyFunction } from '../platform/any-function'
import { debugging, reasonOf, say, sayOnce } from '../platform/messages'
import { types } from '../platform/system'
import { isSharedHelper } from '../rewrite/compiler-helpers'
import {
  DEFAULT_BINDING,
  type Facts,
  fingerprint,
  HELD_REASON,
  Hold,
  listingKey,
  reasonInText,
  WHOLE_MODULE,
} from '../rewrite/facts'
import type { Label } from '../rewrite/in-place/patches'
import { reportSkipped, reportUnwrappable, StrictError } from '../runtime/advice/misses'
import { current } from '../runtime/context'
import { nextLoad, skip } from '../runtime/registry'
import { kindOf } from '../source/kind'
import { parameterNames } from '../source/parameters'
import { sourceOf } from '../source/source-text'
import { originals } from '../values/originals'
import { isObject, nameOf, setValue, valueAt } from '../values/reflection'
import { type Factory, MadeValues } from './made'
import { MemberWalk, type Place } from './members'
import { type Origin, type Ownership, ownershipFor } from './ownership'
import { isConstructorLike, wrapFunction, wrappers } from './wrap-function'

/** Functions that their own module has left unwrapped. A module that exports them again must do the same. */
const leftAlone = new WeakSet<object>()
const KEPT_REASON = 'the code that made it may keep it'

export class ModulePatcher {
  readonly #facts: Facts
  readonly #selection: Selection
  readonly #ownership: Ownership
  readonly #made: MadeValues
  /** Names that have a wrapper. What later takes one's place, such as a decorator's result, calls that wrapper. */
  readonly #taken = new Set<string>()
  readonly #load = nextLoad()

  /** `claims` is given for a built-in or an addon: see `ownershipFor`. */
  constructor(
    facts: Facts,
    selection: Selection,
    private readonly claims?: (source: string) => boolean,
  ) {
    this.#facts = facts
    this.#selection = selection
    this.#ownership = ownershipFor(facts, claims)
    this.#made = new MadeValues(facts.made)
    disguiseModule(facts)
    if (debugging)
      say(`${facts.module}: ${facts.route === 'exports' ? 'by its exports' : `in place, since ${facts.reason}`}`)
    const { module, holder, unwrappable = [] } = facts
    const isUnseen = (name: string): boolean =>
      selection.selects(module, name, holder) && !selection.reaches('deep', module, name, holder)
    if (unwrappable.length > 0) reportUnwrappable(module, holder, unwrappable.filter(isUnseen))
  }

  factories(factories: Factory[]): void {
    this.#made.addFactories(factories)
  }

  /** Gives what a binding should hold from now on. */
  bind(value: unknown, label: Label): unknown {
    if (!isObject(value)) return value
    if (nameOf(value) === DEFAULT_BINDING) setValue(value, 'name', 'default')
    // What a private variable gets from a call may be exported later, and its members should have their names from there.
    const withMembers = !(label.internal && this.#made.has(label.name))
    return (
      this.#walk(label, (walk) => (withMembers ? walk.value(value, label.name) : walk.alone(value, label.name))) ??
      value
    )
  }

  /** Patches a value's members, and leaves the value itself. */
  members(value: unknown, label: Label): void {
    if (isObject(value)) this.#walk(label, (walk) => walk.members(value, label.name))
  }

  /** Patches the property at the end of a path. With no label, only puts in a wrapper that is already made. */
  slot(root: unknown, keys: string[], label?: Label): void {
    const key = keys.at(-1) as string
    const owner = valueAt(root, keys.slice(0, -1))
    const value = valueAt(owner, [key])
    if (!isObject(owner) || !isObject(value)) return
    if (!label) setValue(owner, key, this.wrapperOf(value))
    else if (key === 'prototype') this.#walk(label, (walk) => types.isProxy(value) || walk.methods(value, label.name))
    else this.#walk(label, (walk) => walk.slot(owner, key, label.name, 0, keys.at(-2) === 'prototype'))
  }

  wrapperOf(value: unknown): unknown {
    return wrappers.get(value as object) ?? value
  }

  commonjs(module: object): void {
    this.slot(module, ['exports'], { name: WHOLE_MODULE })
  }

  /** Patches a facade's exports. A named export gives a function its name sooner than `default` does. */
  namespace(values: Record<string, unknown>, write: (name: string, value: unknown) => void): void {
    const rank = (name: string): number => (name === nameOf(values[name]) ? 0 : name === 'default' ? 2 : 1)
    this.#walk({ name: WHOLE_MODULE }, (walk) => {
      for (const name of Object.keys(values).sort((a, b) => rank(a) - rank(b)))
        write(name, walk.value(values[name], name))
    })
  }

  /** Constructors call this in bundles that an older esbuild plugin has built. They run untraced. */
  enter(): void {}

  #walk<T>(label: Label, start: (walk: MemberWalk) => T): T | undefined {
    current.muted++
    try {
      const walk = new MemberWalk({
        replace: (fn, place) => this.#replace(fn, place, label),
        opens: (fn) => this.#ownership.mayHoldOwn(fn),
        deep: true,
        followsClasses: this.#facts.listed === undefined,
        ownName: this.#facts.ownName,
      })
      const result = start(walk)
      walk.finish()
      return result
    } catch (error) {
      if (error instanceof StrictError) throw error
      sayOnce(this, `could not wrap all of ${this.#facts.module}: ${reasonOf(error)}`)
      return undefined
    } finally {
      current.muted--
    }
  }

  #parametersOf(key: string): string[] | undefined {
    return valueAt(this.#facts.parameters, [key]) as string[] | undefined
  }

  #wants(module: string, name: string, label: Label): boolean {
    const selection = this.#selection
    const holder = label.module === undefined ? this.#holderOf(module) : this.#facts.module
    if (this.#facts.marked) return !selection.excludes(module, name)
    const isLeftOut = isSharedHelper(module, name) && (selection.settings.tidiesPackages || !isDependency(module))
    if (!selection.selects(module, name, holder) || isLeftOut) return false
    if (selection.reaches('internals', module, name, holder)) return true
    return (
      !label.internal &&
      label.module === undefined &&
      (!!this.claims || !selection.reaches('deep', module, name, holder))
    )
  }

  #isStrict(print: number): boolean {
    const { strict } = this.#facts
    return strict === true || strict?.includes(print) === true
  }

  #holderOf(module: string): string | undefined {
    return module === this.#facts.module ? this.#facts.holder : undefined
  }

  #replace(fn: AnyFunction, place: Place, label: Label): AnyFunction {
    if (originals.has(fn) || leftAlone.has(fn)) return fn
    const existing = wrappers.get(fn)
    if (existing) return existing
    const { name } = place
    const source = sourceOf(fn)
    const origin = this.#ownership.originOf(source, label.module ?? this.#facts.module, place)
    const madeAs = place.inherited || origin?.hold === Hold.Fresh ? undefined : this.#made.keyOf(fn, name)
    // A call that gives a built-in has only picked it.
    if (!origin && (madeAs === undefined || (kindOf(fn) === 'native' && !types.isProxy(fn)))) return fn
    if (!origin && this.#made.isPicked(madeAs as string, fn)) return fn
    // A method belongs to its class, wherever an instance is exported. A factory's product belongs where it is named.
    const module = label.module ?? (place.inherited && origin ? origin.module : this.#facts.module)
    const slot = listingKey(module, name, place.inherited)
    if (this.#taken.has(slot) && origin?.hold !== Hold.Fresh) return fn
    const wanted = this.#wants(module, name, label)
    const kept = madeAs !== undefined && this.#made.mayBeKept(madeAs, source, origin !== undefined)
    const reason = wanted && (kept ? KEPT_REASON : reasonToSkip(fn, source, place, origin, this.claims !== undefined))
    // A probe sees it all the same.
    if (reason && (this.claims || !this.#selection.reaches('deep', module, name))) {
      skip(module, name, reason)
      reportSkipped([`${module}#${name}`])
    }
    if (reason || !wanted) {
      if (origin && !label.internal) leftAlone.add(fn)
      return fn
    }
    this.#taken.add(slot)
    const hasOwnNames = madeAs === undefined || parameterNames(source).some((name) => !name.startsWith('...'))
    const isMinified = this.#facts.listed !== undefined && madeAs !== undefined
    const parameters =
      origin?.parameters ?? (hasOwnNames && !isMinified ? undefined : this.#parametersOf(madeAs as string))
    const wrapper = wrapFunction(
      fn,
      {
        module,
        holder: this.#holderOf(module),
        name,
        parameters,
        line: origin?.module === module ? origin.line : undefined,
        print: origin?.print,
        isStrict: this.#isStrict(origin?.print ?? fingerprint(source)),
        load: this.#load,
      },
      { sharesProperties: origin?.hold === Hold.Shared, seesWrapper: origin?.hold === Hold.Fresh },
    )
    if (wrapper === fn) leftAlone.add(fn)
    return wrapper
  }
}

function reasonToSkip(
  fn: AnyFunction,
  source: string,
  place: Place,
  origin: Origin | undefined,
  sourceless: boolean,
): string | undefined {
  if (!place.replaceable) return 'its property is frozen'
  if (types.isProxy(fn)) return 'it is a proxy'
  if (origin?.hold === Hold.Held) return HELD_REASON
  if ((!origin || sourceless) && isConstructorLike(fn, place.name))
    return 'it is a constructor that other code may keep'
  if (!origin && Object.keys(fn).length > 0) return KEPT_REASON
  return reasonInText(source)
}
