// Swaps made from the command line.

import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import type { AnyFunction } from '../platform/any-function'
import { reasonOf, say } from '../platform/messages'
import { fs, random } from '../platform/system'
import { addSwap, type Step } from '../runtime/advice/advice'
import { allMisses, whyUnchangeable } from '../runtime/advice/misses'
import { REPLACEMENT_MARK, replacementFiles } from '../runtime/advice/replacement-files'
import { isSameFunction, isSwappable, replacementStep, swappableSites } from '../runtime/advice/swaps'
import { untilEnd } from '../runtime/advice/until-end'
import { allSites } from '../runtime/registry'
import { settings } from '../runtime/settings'
import type { Site } from '../runtime/site'
import { kindOf } from '../source/kind'
import { defaultExportOf } from '../values/default-export'
import { describeError, errorText } from '../values/errors'
import type { Connection } from './connection'
import type { SwapRequest, SwapState } from './protocol'
import { noMatch, selecting, selectingForChange } from './selecting'

const inForce = new Map<SwapState, { site: Site; remove(): void }>()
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

function undo(state: SwapState, why: string): void {
  const swap = inForce.get(state)
  if (!swap) return
  inForce.delete(state)
  swap.remove()
  say(`rolled back the swap of ${swap.site.id} for ${state.file}: ${why}`)
}

function counting(step: Step, counts: SwapState['old'], onError?: (error: unknown) => void): Step {
  return untilEnd(step, (_, threw, value) => {
    counts.calls++
    if (!threw) return
    counts.errors++
    onError?.(value)
  })
}

function whyNotSwappable(selector: string): Error {
  const miss = allMisses().find(selectingForChange(selector))
  if (miss) return new Error(`${miss.module}#${miss.name} cannot be swapped: ${miss.why}`)
  const site = allSites().find(selecting(selector))
  if (!site) return noMatch(selector)
  const why = site.isChangeable ? `it lies inside ${site.outer}, so give its whole id` : whyUnchangeable(site)
  return new Error(`${site.id} cannot be swapped: ${why}`)
}

export async function swap(
  { selector, file, canary, rollbackOnError }: SwapRequest,
  connection: Connection<{ id: string }>,
): Promise<void> {
  if (typeof file !== 'string' || typeof canary !== 'number' || !(canary > 0 && canary <= 1))
    throw new Error('a swap needs a file, and a share above 0 and up to 1')
  const [site] = swappableSites(selector, selectingForChange(selector ?? ''))
  if (!site) throw whyNotSwappable(selector)
  const replacement = replacementStep(await loadAfresh(file))
  // The client has given up, and told its user so.
  if (!connection.isOpen) return
  const state: SwapState = { file, canary, rollbackOnError, old: { calls: 0, errors: 0 }, new: { calls: 0, errors: 0 } }
  const replaced = counting(replacement, state.new, (error) => {
    if (!rollbackOnError) return
    undo(state, `it threw ${errorText(describeError(error, settings.snapshots))}`)
  })
  const remove = addSwap({
    covers: (candidate) => isSwappable(candidate) && isSameFunction(candidate, site),
    around(next) {
      const kept = counting(next, state.old)
      return (...args) => (canary === 1 || random() < canary ? replaced : kept)(...args)
    },
  })
  inForce.set(state, { site, remove })
  say(`swapped ${site.id} for ${file}${canary < 1 ? `, for ${Number((canary * 100).toPrecision(6))}% of calls` : ''}`)
  connection.send(() => ({ id: site.id }))
}

export function swapsOf(site: Site): SwapState[] | undefined {
  const states = [...inForce].flatMap(([state, swap]) => (isSameFunction(swap.site, site) ? state : []))
  return states.length > 0 ? states : undefined
}

/** Gives how many there were. */
export function undoSwaps(): number {
  const states = [...inForce.keys()]
  for (const state of states) undo(state, 'tracer reset')
  return states.length
}
