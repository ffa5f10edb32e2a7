// Advice and swaps: the layers between a function's caller and its own code. Tracing lies outside all of them.

import type { AnyFunction } from '../../platform/any-function'
import { allSites, onChangeable, refresh } from '../registry'
import { runOriginal, type Site } from '../site'

/** A call of a function of the type `F`, as advice sees it. */
export interface Invocation<F extends AnyFunction = Untyped> {
  /** The function's id, such as `src/cart.js#Cart.add`. */
  readonly id: string
  readonly module: string
  readonly name: string
  /** The names of the function's parameters. A pattern is given by its text, such as `{id,total}`. */
  readonly params: readonly string[]
  readonly this: ThisParameterType<F>
  /** `before` may change these. */
  args: Parameters<F>
}

/** A function of which nothing is known. */
export type Untyped = (...args: unknown[]) => unknown

/** `original` is the very closure that was called. */
export type Step = (call: Invocation, original: AnyFunction, newTarget: AnyFunction | undefined) => unknown

export interface Layer {
  covers(site: Site): boolean
  /** Called again whenever the layers change. `called` is the site that it covers, or one that takes its layers. */
  around(next: Step, site: Site, called: Site): Step
}

/** Advice, the first outermost. */
const advice: Layer[] = []
/** Swaps lie within all advice, the latest outermost. */
const swaps: Layer[] = []
/** For a function's second name, the site of its first. */
const firstNames = new WeakMap<Site, Site>()

/** The site for whose sake a layer applies: this one, or the base class's, unless that runs its layers by its own detour. */
function coveredBy(layer: Layer, site: Site | undefined): Site | undefined {
  if (!site?.isChangeable) return undefined
  const base = site.inheritedFrom ?? firstNames.get(site)
  return layer.covers(site) ? site : coveredBy(layer, base?.body?.detour ? undefined : base)
}

const applies = (layer: Layer, site: Site): boolean => coveredBy(layer, site) !== undefined

function innermostStep({ probe, body }: Site): Step {
  if (probe && body?.detour)
    return (call, original, newTarget) => probe.reenter(original, call.this, call.args, newTarget)
  return (call, original, newTarget) => runOriginal(original, call.this, call.args, newTarget)
}

/** Gives the maker of what advice sees of a site's calls. */
export function invocationsOf({ id, module, name, parameters }: Site): (self: unknown, args: unknown[]) => Invocation {
  const params = Object.freeze([...parameters])
  return (self, args) => ({ id, module, name, params, this: self, args })
}

/** Puts the layers that now cover a site in force. */
export function compose(site: Site): void {
  const layers = [...advice, ...swaps].filter((layer) => applies(layer, site))
  if (layers.length === 0 && site.advised === undefined) return
  const first = layers.reduceRight(
    (next, layer) => layer.around(next, coveredBy(layer, site) as Site, site),
    innermostStep(site),
  )
  const invocation = invocationsOf(site)
  site.advised =
    layers.length === 0
      ? undefined
      : (original, self, args, newTarget) => first(invocation(self, Array.from(args)), original, newTarget)
  refresh(site)
}

/** `second` is the same function by another name, so what changes `first` changes it too. */
export function shareLayers(first: Site, second: Site): void {
  firstNames.set(second, first)
  compose(second)
}

function install(list: Layer[], index: number, layer: Layer): () => void {
  onChangeable(compose)
  list.splice(index, 0, layer)
  const affected = (): Site[] => allSites().filter((site) => applies(layer, site))
  affected().forEach(compose)
  return () => {
    if (!list.includes(layer)) return
    list.splice(list.indexOf(layer), 1)
    affected().forEach(compose)
  }
}

export const addAdvice = (layer: Layer): (() => void) => install(advice, advice.length, layer)
export const addSwap = (layer: Layer): (() => void) => install(swaps, 0, layer)
