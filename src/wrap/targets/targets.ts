// The selectors of advice and swaps. Each says once if it misses a function or matches none, and under `strict` fails.
import { subscribe } from 'node:diagnostics_channel'
import { expect } from '../../config/expected'
import { HTTP_MODULE, isDatabase, parseSelector, type Selector } from '../../config/selector'
import { say } from '../../platform/messages'
import { isMainThread } from '../../platform/system'
import {
  allMisses,
  IS_CONSTRUCTOR,
  type Miss,
  type Named,
  onMisses,
  StrictError,
  whyNoFunction,
} from '../../runtime/advice/misses'
import { asOwnWork, isMuted } from '../../runtime/context'
import { atExit, ending } from '../../runtime/exit'
import { allSites, onNewSite } from '../../runtime/registry'
import { settings } from '../../runtime/settings'
import type { Site } from '../../runtime/site'
import { awaitsItsModule, awaitsLibraryCall, whyUnmatched } from './unmatched'
import { whyUnselected } from './unselected'

interface Target {
  /** As the user wrote it: `before("#Cart.*")`. */
  label: string
  selector: Selector
  hasMatched: boolean
  hasSpoken: boolean
  /** What to say of a config that leaves its files out, once this process turns out to be the app. */
  unselected?: string
}

export interface Targets {
  /** Ask it of changeable sites alone, since it notes a match. */
  covers(site: Site): boolean
  /** Call this when the advice or the swap is removed. */
  withdraw(): void
}

const REQUEST = new RegExp(`^(${HTTP_MODULE})?#(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|CONNECT) `)

const inForce = new Set<Target>()
let isWatching = false

/** Unlike a filter, it takes a function inside another only if it spells out the outer one's name. */
function selectsForChange({ matches, spellsOut }: Selector, { module, holder, name, outer }: Named): boolean {
  return (matches(module, name) || (holder !== undefined && matches(holder, name))) && spellsOut(outer ?? '')
}

/** Throws under `strict`. */
export function complain(message: string): void {
  if (settings.strict) throw new StrictError(`tracer: ${message}`)
  say(message)
}

function complainOnce(target: Target, message: string): void {
  if (target.hasSpoken) return
  target.hasSpoken = !settings.strict
  complain(`${target.label} ${message}`)
}

function checkMisses(target: Target, misses: Miss[]): void {
  const { selector } = target
  // A wildcard over a class is not meant for its constructor.
  const isMeant = ({ why }: Miss): boolean => why !== IS_CONSTRUCTOR || selector.text.includes('constructor')
  const [first, ...others] = misses.filter((miss) => selectsForChange(selector, miss) && isMeant(miss))
  if (!first) return
  target.hasMatched = true
  const more = others.length > 0 ? ` (and ${others.length} more)` : ''
  complainOnce(target, `cannot reach ${first.module}#${first.name}${more}: ${first.why}`)
}

function checkKind(target: Target): void {
  const { text } = target.selector
  const what = isDatabase(text) ? 'statement' : REQUEST.test(text) ? 'request' : undefined
  if (!what) return
  target.hasMatched = true
  complainOnce(target, `reaches nothing: ${whyNoFunction(what)}`)
}

function checkSelected(target: Target): void {
  const { selector, hasMatched } = target
  const sites = allSites()
  if (!selector.hasModule || hasMatched || sites.some((site) => selectsForChange(selector, site))) return
  const why = asOwnWork(() => whyUnselected(selector))
  if (why === undefined) return
  target.unselected = `reaches nothing: ${why}`
  if (settings.strict || sites.length > 0) complainOnce(target, target.unselected)
}

/** A tool that only starts the app runs its plugins too, so this waits for a traced function or a server. */
function reportUnselected(): void {
  for (const target of inForce) if (target.unselected) complainOnce(target, target.unselected)
}

/** Gives true if, under `strict`, the app must not go on. A module that is named may still load, or be another thread's. */
function checkMatched(target: Target, isLastChance: boolean): boolean {
  if (target.hasMatched || target.hasSpoken) return false
  const sites = allSites().filter(({ traits }) => traits.isFunction)
  const isWaiting = awaitsItsModule(target.selector, sites) || awaitsLibraryCall(target.selector, sites)
  // Where a test runner or a cluster has forked this process, the module may be another one's to load.
  const isOneOfSeveral = process.send !== undefined || process.env.NODE_TEST_CONTEXT !== undefined
  if (sites.length === 0 || (isWaiting && (!isLastChance || (isOneOfSeveral && ending.exiting)))) return false
  target.hasSpoken = true
  const request = target.selector.text.startsWith(HTTP_MODULE) && settings.http
  say(
    `${target.label} has matched no function: ${request ? whyNoFunction('request') : whyUnmatched(target.selector, sites)}`,
  )
  return settings.strict && !isWaiting
}

function checkAll(isLastChance: boolean): boolean {
  const { workers = {} } = require('node:cluster') as import('node:cluster').Cluster
  // A cluster's primary leaves the app to its workers.
  if (Object.keys(workers).length > 0) for (const target of inForce) target.hasMatched = true
  return [...inForce].filter((target) => checkMatched(target, isLastChance)).length > 0
}

const hasUnmatched = (): boolean => [...inForce].some(({ hasMatched }) => !hasMatched)

function watch(): void {
  isWatching = true
  onMisses((misses) => {
    for (const target of misses.length > 0 ? inForce : []) checkMisses(target, misses)
  })
  const stopWaiting = onNewSite(() => {
    stopWaiting()
    reportUnselected()
  })
  let hasListened = false
  subscribe('tracing:net.server.listen:asyncStart', () => {
    if (hasListened || isMuted()) return
    hasListened = true
    reportUnselected()
    if (!hasUnmatched() || !asOwnWork(() => checkAll(false))) return
    say('"strict" is on, so the app stops; if that function loads later, put its file in the selector')
    process.exit(1)
  })
  atExit(() => {
    if (isMainThread && !ending.crashed && hasUnmatched() && checkAll(true)) process.exitCode ||= 1
  })
}

/** `api` is the function that was given the selectors. It throws, with nothing changed, for bad ones and under `strict`. */
export function targetsOf(api: string, texts: string | string[]): Targets {
  const targets = [texts].flat().map((text): Target => {
    const selector = parseSelector(text, settings.root)
    return { label: `${api}("${text}")`, selector, hasMatched: false, hasSpoken: false }
  })
  if (targets.length === 0) complain(`${api}() has no selector, so it reaches nothing`)
  const misses = allMisses()
  for (const target of targets) {
    checkKind(target)
    checkMisses(target, misses)
    checkSelected(target)
  }
  if (!isWatching) watch()
  for (const target of targets) {
    inForce.add(target)
    expect('change', target.selector.text, settings.root)
  }
  return {
    covers(site) {
      const matching = targets.filter(({ selector }) => selectsForChange(selector, site))
      for (const target of matching) target.hasMatched = true
      return matching.length > 0
    },
    withdraw() {
      // A test's process may be killed, and never reach its end.
      for (const target of targets) if (inForce.delete(target)) checkMatched(target, true)
    },
  }
}
