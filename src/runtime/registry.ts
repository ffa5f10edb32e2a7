// All sites and subscribers, and the one place where what a site does is worked out from them.
import { debugging, reasonOf, say } from '../platform/messages'
import type { Subscriber } from './call'
import { muted, releaseContext } from './context'
import { settings } from './settings'
import { Site, type SiteDescription } from './site'
import { statistics } from './statistics/statistics'

const sitesByKey = new Map<string, Site>()
const siteListeners = new Set<(site: Site) => void>()
export const subscribers = new Set<Subscriber>()
/** Why each function that was selected is not wrapped, by id. */
export const skipped = new Map<string, { module: string; name: string; reason: string }>()

export const allSites = (): Site[] => [...sitesByKey.values()]

/** A module that loads again finds its old sites. `variant` tells apart different functions with one id. */
export function siteFor(description: SiteDescription, variant: number | string): Site {
  const key = `${description.module}#${description.name} ${variant}`
  let site = sitesByKey.get(key)
  if (!site) {
    site = new Site(description)
    sitesByKey.set(key, site)
    skipped.delete(site.id)
    if (debugging) say(`  wrapped ${site.id}`)
    for (const listener of siteListeners) listener(site)
    refresh(site)
  }
  return site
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

export function refresh(site: Site): void {
  const [valuesAllowed, recordsAllowed, timingAllowed] = [site.level < 1, site.level < 2, site.level < 3]
  const enabled = settings.enabled && timingAllowed
  const isServed = (each: Subscriber): boolean =>
    (enabled || each.watching === true) &&
    (each.needs === 'times' ? timingAllowed : recordsAllowed) &&
    (each.covers?.(site) ?? true)
  site.subscribers = [...subscribers].filter(isServed)
  const recording = site.subscribers.filter(({ needs }) => needs !== 'times')
  site.statistics = enabled ? statistics.of(site.id) : undefined
  site.recorded = recording.length > 0
  site.withArguments = valuesAllowed && recording.some(({ needs }) => needs !== 'records')
  site.withResults = valuesAllowed && recording.some(({ needs }) => needs === 'values')
  site.watched = recording.some(({ watching }) => watching)
  site.headsTree = recording.some(({ onlyBeneath }) => onlyBeneath?.(site))
  site.onlyInTrees = !enabled && !site.headsTree && site.subscribers.every(({ onlyBeneath }) => onlyBeneath)
  site.timed = enabled || site.subscribers.length > 0
  site.idle = !site.timed && !site.advised
}

function refreshAll(): void {
  const sites = allSites()
  sites.forEach(refresh)
  if (!sites.some((site) => site.timed)) releaseContext()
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

function unsubscribe(subscriber: Subscriber): void {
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
