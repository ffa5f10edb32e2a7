// Swaps made from the command line.

import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import type { AnyFunction } from '../platform/any-function'
import { reasonOf, say } from '../platform/messages'
import { fs, random } from '../platform/system'
import { addSwap } from '../runtime/advice/advice'
import { allMisses, whyUnchangeable } from '../runtime/advice/misses'
import { REPLACEMENT_MARK, replacementFiles } from '../runtime/advice/replacement-files'
import { isSameFunction, isSwappable, replacementStep, swappableSites } from '../runtime/advice/swaps'
import { allSites } from '../runtime/registry'
import { settings } from '../runtime/settings'
import type { Site } from '../runtime/site'
import { kindOf } from '../source/kind'
import { defaultExportOf } from '../values/default-export'
import type { Connection } from './connection'
import type { SwapRequest } from './protocol'
import { noMatch, selecting, selectingForChange } from './selecting'
import { expectTerms, shareText, Trial } from './trials'

let loads = 0

/** Node caches CommonJS by file and ES modules by URL, so this defeats both. */
async function loadAfresh(given: string): Promise<AnyFunction> {
  try {
    const file = fs.realpathSync(given)
    const load = createRequire(file)
    const cached = load.cache[file]
    delete load.cache[file]
    replacementFiles.add(file)
    try {
      // A single executable cannot import a file.
      const loaded: unknown = process.getBuiltinModule('node:sea').isSea()
        ? load(file)
        : await (require('../platform/import-module') as typeof import('../platform/import-module')).importModule(
            `${pathToFileURL(file)}?${REPLACEMENT_MARK}=${++loads}`,
          )
      const fn = defaultExportOf(loaded)
      if (kindOf(fn) === 'class') throw new Error('its default export is a class')
      return fn
    } finally {
      replacementFiles.delete(file)
      if (cached) load.cache[file] = cached
    }
  } catch (error) {
    throw new Error(`nothing was swapped, since ${given} cannot be used: ${settings.snapshots.text(reasonOf(error))}`)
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
  const replacement = replacementStep(await loadAfresh(file))
  // The client has given up, and told its user so.
  if (!connection.isOpen) return
  const trial = new Trial(file, request)
  const replaced = trial.counting('new', replacement)
  const covers = (candidate: Site): boolean => isSwappable(candidate) && isSameFunction(candidate, site)
  const remove = addSwap({
    covers,
    around(next) {
      const kept = trial.counting('old', next)
      return (...args) => (canary === 1 || random() < canary ? replaced : kept)(...args)
    },
  })
  trial.start({ description: `the swap of ${site.id} for ${file}`, covers, remove })
  say(`swapped ${site.id} for ${file}${shareText(canary)}`)
  connection.send(() => ({ id: site.id }))
}
