// All sites and subscribers, and the one place where what a site does is worked out from them.

import type { AnyFunction } from '../platform/any-function'
import { debugging, reasonOf, say } from '../platform/messages'
import { now, random } from '../platform/system'
import { WeakBag } from '../platform/weak-bag'
import type { Subscriber } from './call'
import { muted, releaseContext } from './context'
import { Counter } from './sampling/counter'
import { countedSites, settleCount } from './sampling/counting'
import { settings } from './settings'
import { Level, NOBODY, Site, type SiteDescription } from './site'
import { statisticsOf } from './statistics/live'
import { makeDeferredCalls } from './unfinished'

const sitesByKey = new Map<string, Site>()
const changeableListeners = new Set<(site: Site) => void>()
const siteListeners = new Set<(site: Site) => void>()
export const subscribers = new Set<Subscriber>()
/** Why each function that was selected is not traced, by id. */
export const skipped = new Map<string, { module: string; name: string; reason: string }>()

/** Sites of functions that were edited away. They last only as long as the old code does. */
const retired = new WeakBag<Site>()

type SiteIdentity = Pick<SiteDescription, 'module' | 'name' | 'print'>

const keyOf = ({ module, name, print }: SiteIdentity): string => `${module}#${name} ${print}`

export const currentSites = (): Site[] => [...sitesByKey.values()]
export const allSites = (): Site[] => [...currentSites(), ...retired.items()]

export function retire(site: Site): void {
  if (site.original || !sitesByKey.delete(keyOf(site))) return
  settleCount(site)
  countedSites.delete(site)
  retired.add(site)
}

/** For when the edit that retired it is undone. */
export function reinstate(site: Site): void {
  if (!retired.delete(site)) return
  sitesByKey.set(keyOf(site), site)
  refresh(site)
}

/** A module that loads again finds its old sites. So does the wrapper of a function that has a probe. */
export function siteFor(description: SiteDescription): Site {
  const key = keyOf(description)
  let site = sitesByKey.get(key)
  if (!site) {
    site = new Site(description)
    sitesByKey.set(key, site)
    skipped.delete(site.id)
    for (const listener of siteListeners) listener(site)
    refresh(site)
  }
  site.load = description.load
  return site
}

let loads = 0
export const nextLoad = (): number => ++loads

export const knownSite = (identity: SiteIdentity): Site | undefined => sitesByKey.get(keyOf(identity))

export function siteForWrapper(description: SiteDescription, original: AnyFunction): Site {
  const site = siteFor(description)
  const isFirst = site.original === undefined
  site.original = new WeakRef(original)
  if (isFirst && debugging) say(`  wrapped ${site.id}`)
  if (isFirst) announceChangeable(site)
  return site
}

export function announceChangeable(site: Site): void {
  for (const listener of changeableListeners) listener(site)
}

/** Tells of each site that gets its first wrapper or detour. */
export function onChangeable(listener: (site: Site) => void): () => void {
  changeableListeners.add(listener)
  return () => void changeableListeners.delete(listener)
}

export function skip(module: string, name: string, reason: string): void {
  const id = `${module}#${name}`
  if (debugging && !skipped.has(id)) say(`  skipped ${id}: ${reason}`)
  skipped.set(id, { module, name, reason })
}

export function onNewSite(listener: (site: Site) => void): () => void {
  siteListeners.add(listener)
  return () => void siteListeners.delete(listener)
}

const LEVEL_FOR: Record<Subscriber['needs'], Level> = {
  times: Level.Timed,
  arguments: Level.WithArguments,
  values: Level.WithResults,
}

export function refresh(site: Site): void {
  const { ceiling } = site
  const { enabled } = settings
  settleCount(site)
  site.counter?.stopSkipping()
  const interested = [...subscribers].filter((each) => (enabled || each.watching) && (each.covers?.(site) ?? true))
  const timers = interested.filter(({ needs }) => needs === 'times')
  const watchers = interested.filter(({ watching }) => watching)
  const wanted = Math.max(enabled ? Level.Timed : Level.Off, ...interested.map(({ needs }) => LEVEL_FOR[needs]))
  site.subscribers = interested
  site.timers = timers.length > 0 ? timers : NOBODY
  site.level = Math.min(wanted, ceiling)
  site.recordLevel = ceiling < Level.Recorded ? wanted : site.level
  site.statistics = enabled ? statisticsOf(site.id) : undefined
  const headsTree = watchers.some(({ onlyBeneath }) => onlyBeneath?.(site))
  const isOnlyInTrees = !enabled && !headsTree && watchers.every(({ onlyBeneath }) => onlyBeneath)
  site.watch = watchers.some(({ needs }) => needs !== 'times') ? { headsTree, isOnlyInTrees } : undefined
  site.idle = !site.advised && (site.level === Level.Off || site.probe !== undefined)
  const skipsUnsampled = settings.countsUnsampled && site.traits.isFunction && watchers.length === 0
  const isCounted = ceiling === Level.Counted || (skipsUnsampled && site.level !== Level.Off)
  site.counter = isCounted ? (site.counter ?? new Counter(now, random)) : undefined
  if (site.counter) countedSites.add(site)
  else countedSites.delete(site)
  // The probe looks at its site again in its next call.
  if (site.probe) site.probe.left = 0
  if (site.body?.detour) site.probe?.updateDetour()
}

function refreshAll(): void {
  // A call goes by what its site was when it began.
  makeDeferredCalls()
  const sites = allSites()
  sites.forEach(refresh)
  if (!sites.some((site) => site.level !== Level.Off)) releaseContext()
}

export function setEnabled(enabled: boolean): void {
  settings.enabled = enabled
  refreshAll()
}

export function subscribe(subscriber: Subscriber): () => void {
  subscribers.add(subscriber)
  refreshAll()
  return () => unsubscribe(subscriber)
}

export function unsubscribe(subscriber: Subscriber): void {
  subscriber.gone = true
  if (subscribers.delete(subscriber)) refreshAll()
}

/** Takes a broken subscriber out, and says so. */
export function dismiss(subscriber: Subscriber, error: unknown): void {
  if (subscriber.gone) return
  unsubscribe(subscriber)
  say(`${subscriber.name} failed and is now off: ${reasonOf(error)}`)
}

export function forEachSubscriber(action: (subscriber: Subscriber) => void): void {
  for (const subscriber of subscribers) {
    try {
      muted(() => action(subscriber))
    } catch (error) {
      dismiss(subscriber, error)
    }
  }
}
