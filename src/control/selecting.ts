import { HTTP_MODULE, isDatabase, matcher, parseSelector } from '../config/selector'
import { pid } from '../platform/system'
import type { Named } from '../runtime/advice/misses'
import { allSites } from '../runtime/registry'
import { settings } from '../runtime/settings'
import { likelySelector } from '../wrap/targets/unmatched'
import { NO_MATCH } from './protocol'

const MAX_SELECTOR_LENGTH = 1000

type Covers = ReturnType<typeof matcher>

/** No selector means every function. */
export function selecting(selector: string | undefined): Covers {
  if (selector === undefined) return () => true
  if (typeof selector !== 'string' || selector.length > MAX_SELECTOR_LENGTH)
    throw new Error(`a selector is a string of up to ${MAX_SELECTOR_LENGTH} characters`)
  return matcher(selector, settings.root)
}

/** As for advice, a wildcard reaches no function inside another. */
export function selectingForChange(selector: string): (fn: Named) => boolean {
  const covers = selecting(selector)
  const { spellsOut } = parseSelector(selector, settings.root)
  return (fn) => covers(fn) && spellsOut(fn.outer ?? '')
}

function keyThatRecords(selector = ''): 'http' | 'queries' | undefined {
  if (selector.split('#')[0] === HTTP_MODULE) return 'http'
  return isDatabase(selector) ? 'queries' : undefined
}

export function noMatch(selector: string | undefined): Error {
  const key = keyThatRecords(selector)
  if (key && !settings[key])
    return new Error(`"${selector}" ${NO_MATCH}; the process needs "${key}": true in its config`)
  const byName = selector?.includes('#') === false && allSites().some(({ name }) => name === selector)
  const advice = byName ? `for a function's name, write "#${selector}"` : `"tracer list ${pid}" shows those that are`
  const functions = allSites().filter(({ traits }) => traits.isFunction)
  const meant = !byName && selector?.trim() && likelySelector(parseSelector(selector, settings.root), functions)
  return new Error(`"${selector}" ${NO_MATCH}; ${meant ? `did you mean "${meant}"? ` : ''}${advice}`)
}

export function selectingSome(selector: string | undefined): Covers {
  const covers = selecting(selector)
  // A route has no site until a request for it has been traced.
  const mayBeRoute = settings.http && covers({ module: HTTP_MODULE, name: '', isUnrouted: true })
  const mayBeStatement = settings.queries && isDatabase(selector ?? '')
  if (!mayBeRoute && !mayBeStatement && !allSites().some(covers)) throw noMatch(selector)
  return covers
}
