// Advice and swaps: the layers between a wrapper and its original. Tracing lies outside all of them.

import type { AnyFunction } from '../../platform/any-function'
import { sayOnce } from '../../platform/messages'
import { allSites, onNewSite, onWrapped, refresh } from '../registry'
import { runOriginal, type Site } from '../site'

/** A call of a function, as advice sees it. */
export interface Invocation {
  /** The function's id, such as `src/cart.js#Cart.add`. */
  readonly id: string
  readonly module: string
  readonly name: string
  readonly this: unknown
  /** `before` may change these. */
  args: unknown[]
}

export type Step = (call: Invocation, original: AnyFunction, newTarget: AnyFunction | undefined) => unknown

export interface Layer {
  covers(site: Site): boolean
  /** Called again whenever the site's layers change. */
  around(next: Step, site: Site): Step
}

/** Advice, the first outermost. */
const advice: Layer[] = []
/** Swaps lie within all advice, the latest outermost. */
const swaps: Layer[] = []
const callOriginal: Step = (call, original, newTarget) => runOriginal(original, call.this, call.args, newTarget)

function applies(layer: Layer, site: Site): boolean {
  return (
    site.original !== undefined &&
    (layer.covers(site) || (site.inheritedFrom !== undefined && applies(layer, site.inheritedFrom)))
  )
}

export const needsInternals = ({ id }: Site): string =>
  `${id} has a probe, which only watches; for advice and swaps, add "internals": true to the config`

function sayIfOutOfReach(site: Site): void {
  if (site.lacksInternals && !site.original && [...advice, ...swaps].some((layer) => layer.covers(site)))
    sayOnce(needsInternals, needsInternals(site))
}

function compose(site: Site): void {
  const layers = [...advice, ...swaps].filter((layer) => applies(layer, site))
  const first = layers.reduceRight((next, layer) => layer.around(next, site), callOriginal)
  const { id, module, name } = site
  site.advised =
    layers.length === 0
      ? undefined
      : (original, self, args, newTarget) =>
          first({ id, module, name, this: self, args: Array.from(args) }, original, newTarget)
  refresh(site)
}

function install(list: Layer[], index: number, layer: Layer): () => void {
  onWrapped(compose)
  onNewSite(sayIfOutOfReach)
  list.splice(index, 0, layer)
  allSites().forEach(sayIfOutOfReach)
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
