// Swaps made from the command line.

import { isSameFunction, isSwappable, swappableSites } from '../editing/swaps/swaps'
import { reasonOf, say } from '../platform/messages'
import { random } from '../platform/system'
import { addSwap, type Step } from '../runtime/advice/advice'
import { allMisses, whyUnchangeable } from '../runtime/advice/misses'
import { allSites } from '../runtime/registry'
import { settings } from '../runtime/settings'
import type { Site } from '../runtime/site'
import type { Connection } from './connection'
import type { SwapRequest } from './protocol'
import type { Replacement } from './replacement'
import { noMatch, selecting, selectingForChange } from './selecting'
import { expectTerms, shareText, Trial } from './trials'

/** Throws, with nothing changed, if the file cannot replace that function. */
async function layersFrom(file: string, site: Site): Promise<(version: Site, next: Step) => Step> {
  const { replacementFrom } = require('./replacement') as typeof import('./replacement')
  const reasonFor = (error: unknown): string => settings.snapshots.text(reasonOf(error).replace(/^tracer: /, ''))
  const layers = new WeakMap<Site, ReturnType<Replacement>>()
  let replace: Replacement
  try {
    replace = await replacementFrom(file, site)
    layers.set(site, replace(site))
  } catch (error) {
    throw new Error(`nothing was swapped, since ${file} cannot be used: ${reasonFor(error)}`)
  }
  return (version, next) => {
    try {
      if (!layers.has(version)) layers.set(version, replace(version))
    } catch (error) {
      layers.set(version, (kept) => kept)
      say(`another version of ${site.id} is not swapped for ${file}: ${reasonFor(error)}`)
    }
    return layers.get(version)?.(next) ?? next
  }
}

function whyNotSwappable(selector: string): Error {
  const miss = allMisses().find(selectingForChange(selector))
  if (miss) return new Error(`${miss.module}#${miss.name} cannot be swapped: ${miss.why}`)
  const site = allSites().find(selecting(selector))
  if (!site) return noMatch(selector)
  const why = site.isChangeable ? `it lies inside ${site.outer}, so give its whole id` : whyUnchangeable(site)
  return new Error(`${site.id} cannot be swapped: ${why}`)
}

export async function swap(request: SwapRequest, connection: Connection<{ id: string }>): Promise<void> {
  const { selector, file, canary } = request
  if (typeof file !== 'string') throw new Error('a swap needs a file')
  expectTerms(request)
  const [site] = swappableSites(selector, selectingForChange(selector ?? ''))
  if (!site) throw whyNotSwappable(selector)
  const layerOver = await layersFrom(file, site)
  // The client has given up, and told its user so.
  if (!connection.isOpen) return
  const trial = new Trial(file, request)
  const covers = (candidate: Site): boolean => isSwappable(candidate) && isSameFunction(candidate, site)
  const remove = addSwap({
    covers,
    around(next, version) {
      const replaced = trial.counting('new', layerOver(version, next))
      const kept = trial.counting('old', next)
      return (...args) => (canary === 1 || random() < canary ? replaced : kept)(...args)
    },
  })
  trial.start({ description: `the swap of ${site.id} for ${file}`, covers, remove })
  say(`swapped ${site.id} for ${file}${shareText(canary)}`)
  connection.send(() => ({ id: site.id }))
}
