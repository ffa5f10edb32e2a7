// What the API's swap and the command line's have in common.

import type { AnyFunction } from '../../platform/any-function'
import type { Step } from '../../runtime/advice/advice'
import { allSites } from '../../runtime/registry'
import { isConstructor, runOriginal, type Site } from '../../runtime/site'

/** An inherited method follows its base's swap, and so is not a second function. */
export const isSwappable = (site: Site): boolean => site.isChangeable && site.inheritedFrom === undefined

/** A module that is loaded again brings new versions of its functions, and a swap takes all versions. */
export const isSameFunction = (one: Site, other: Site): boolean =>
  one === other || (one.id === other.id && one.load !== other.load)

/** None or one, in its latest version. It throws for more. */
export function swappableSites(selector: string, covers: (site: Site) => boolean): Site[] {
  const all = allSites().filter((site) => isSwappable(site) && covers(site))
  const latest = new Map<string, number>()
  for (const { id, load = 0 } of all) latest.set(id, Math.max(load, latest.get(id) ?? 0))
  const sites = all.filter(({ id, load = 0 }) => load === latest.get(id))
  if (sites.length <= 1) return sites
  const some = sites.slice(0, 5).map(({ id }) => id)
  throw new Error(
    `tracer: a swap takes exactly one function, and "${selector}" matches ${sites.length}: ${some.join(', ')}${sites.length > 5 ? ', …' : ''}`,
  )
}

export function replacementStep(fn: AnyFunction): Step {
  const constructs = isConstructor(fn)
  return (call, _, newTarget) => {
    if (!newTarget || constructs) return runOriginal(fn, call.this, call.args, newTarget)
    // `new` on an old-style constructor whose replacement is a method or an arrow.
    const instance: unknown = Object.create(newTarget.prototype)
    const result = runOriginal(fn, instance, call.args)
    return Object(result) === result ? result : instance
  }
}
