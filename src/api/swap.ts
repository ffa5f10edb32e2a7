import { isSameFunction, isSwappable, replacementStep, swappableSites } from '../editing/swaps/swaps'
import type { AnyFunction } from '../platform/any-function'
import { reasonOf } from '../platform/messages'
import { addSwap, compose, type Step } from '../runtime/advice/advice'
import { asOwnWork } from '../runtime/context'
import { allSites, onChangeable } from '../runtime/registry'
import type { Site } from '../runtime/site'
import { kindOf } from '../source/kind'
import { currentSandbox } from '../toolchains/test-files'
import { complain } from '../wrap/targets/targets'
import { expectFunction, type Remove, targeting } from './arguments'

/** Gives what stands in for the function of a site, or throws if nothing can. */
type Replacement = (site: Site) => (next: Step) => Step

function replacementOf(given: AnyFunction | string, selector: string): Replacement {
  if (typeof given === 'string') {
    const text = asOwnWork(() => {
      const { SourceText } = require('../editing/swaps/source-text') as typeof import('../editing/swaps/source-text')
      return new SourceText(given, selector, { sandbox: currentSandbox })
    })
    return (site) => text.layerFor(site)
  }
  expectFunction(given, `the replacement for swap("${selector}")`)
  if (kindOf(given) === 'class')
    throw new TypeError(`tracer: the replacement for swap("${selector}") cannot be a class`)
  const step = replacementStep(given)
  return () => () => step
}

/**
 * Replaces the implementation of the one function selected, which may load later. References saved earlier follow.
 * It throws, and changes nothing, if the source does not compile or the selector matches several functions.
 */
export function swap<F extends AnyFunction = AnyFunction>(selector: string, replacement: NoInfer<F> | string): Remove {
  const replace = replacementOf(replacement, selector)
  const { covers, withdraw } = targeting('swap', selector)
  const layers = new WeakMap<Site, (next: Step) => Step>()
  let target: Site | undefined
  const isCovered = (site: Site): boolean => isSwappable(site) && covers(site)
  try {
    ;[target] = swappableSites(selector, covers)
    for (const site of allSites().filter(isCovered)) layers.set(site, replace(site))
  } catch (error) {
    withdraw()
    throw error
  }
  const removeLayer = addSwap({
    covers: (site) => layers.has(site),
    around: (next, site) => layers.get(site)?.(next) ?? next,
  })

  // With nothing loaded yet, whether the selector and the text fit shows only later.
  const stopListening = onChangeable((site) => {
    if (!isCovered(site)) return
    try {
      target ??= site
      if (!isSameFunction(site, target))
        throw new Error(`it matches both ${target.id} and ${site.id}, and a swap takes exactly one function`)
      layers.set(site, replace(site))
      compose(site)
    } catch (error) {
      remove()
      complain(`swap("${selector}") is undone: ${reasonOf(error).replace(/^tracer: /, '')}`)
    }
  })
  function remove(): void {
    withdraw()
    stopListening()
    removeLayer()
  }
  return remove
}
