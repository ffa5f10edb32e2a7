// Merges sightings into findings, and puts those in order once the whole trace has been read.
import { countIn } from '../../values/count-in'
import { type ErrorSnapshot, errorText } from '../../values/errors'
import { fullId } from '../call-id'
import { placeText, type Shown } from '../shown'
import type { Sources } from '../sources'
import { addSource, isMeantToFail, type Placed } from './by-source'
import { greatest, isFunction, isIncoming, type LinkedCall, lineageOf, sumOf, threw } from './calls'
import type { Finding, RelatedSighting } from './finding'
import { withoutWaitsForLeaks } from './leaks'
import { isRejectionHandler } from './origins'
import { byHarm, isChance, withoutRepeatedHotPaths, withoutTrifles } from './ranking'
import type { Failure, FindingKind, ThreadFacts } from './scene'
import { isAcquire } from './statements'
import { fingerprintOf, isSame, isWrapped, type Thrown, thrownIn } from './thrown'

const MAX_FINDINGS = 5000
/** Of a deep recursion, the path keeps both ends. */
const MAX_PATH = 40
/** With more messages than this for one class at one line, what varies in them is taken to be data. */
const MAX_VARIANTS = 4
/** What is slight has to happen this often. */
const OFTEN = 10
/** An error that nothing handles is announced within this time of its throw. */
const SAME_ERROR_MS = 50

interface Entry extends Placed {
  /** How bad the example is: the first figure that differs decides. */
  badness: number[]
  isRoutine: boolean
  error: Thrown | undefined
  ifUnhandled: string | undefined
  isSlight: boolean
  mayFollowLeak: boolean
  isSumOfShortTurns: boolean
  /** How many requests or jobs it has reached, and the longest that one lost. */
  delayed: number
  longestMs: number
  /** How often it happened in each route. */
  routes: Map<string, number>
  /** It waited for a connection, and it is not known who had them. */
  isBystander: boolean
  /** The process itself announced that nothing handled it. */
  isFatal?: boolean
  /** When it last happened in each thread, and with what errors. */
  lastSeen: Map<ThreadFacts, { time: number; errors: Thrown[]; leftTheApp: boolean }>
}

/** It keeps no other call alive. */
const detached = ({ record, parameters, line, code, lines }: LinkedCall): Shown => ({
  record,
  parameters,
  line,
  code,
  lines,
})

function pathTo(call: LinkedCall): string[] {
  const ids = lineageOf(call)
    .map(({ id }) => id)
    .reverse()
  return ids.length > MAX_PATH ? [...ids.slice(0, MAX_PATH / 2), ...ids.slice(-MAX_PATH / 2)] : ids
}

/** No traced function was there to take it. */
function leftTheApp({ reached }: Failure): boolean {
  if (!reached?.parent) return reached?.record.parent === null
  // A callback of a promise outlives its caller, and its error goes on down the chain.
  const above = isRejectionHandler(reached) ? lineageOf(reached.parent) : [reached.parent]
  return above.every((call) => isIncoming(call) || call.end < reached.end)
}

/** A trace from before probes recorded their lines has no events either, so there an error that left the app counts. */
const isUnhandled = (failure: Failure, call: LinkedCall): boolean =>
  leftTheApp(failure) &&
  (failure.failedRequest || (isFunction(call) && call.code === undefined && failure.reached?.record.parent === null))

/** On a busy machine the event may come long after the throw, so the times decide only where identities are lacking. */
function isAnnouncedBy(event: ThreadFacts['uncaught'][number], error: Thrown, call: LinkedCall): boolean {
  if (event.errorId !== undefined && error.errorId !== undefined) return event.errorId === error.errorId
  return isSame(thrownIn(event), error) && Math.abs(event.start - call.end) < SAME_ERROR_MS
}

function isWorse(badness: number[], than: number[]): boolean {
  const index = badness.findIndex((figure, at) => figure !== than[at])
  return (badness[index] ?? 0) > (than[index] ?? 0)
}

const isBystander = ({ call }: RelatedSighting): boolean => isAcquire(call) && !call.record.heldPlace && !threw(call)

/** The entry with the worse example, and the figures of both. */
function joined(a: Entry, b: Entry): Entry {
  const [worse, other] = isWorse(b.badness, a.badness) ? [b, a] : [a, b]
  worse.found.count += other.found.count
  worse.found.ms += other.found.ms
  worse.delayed += other.delayed
  worse.longestMs = Math.max(worse.longestMs, other.longestMs)
  for (const [route, count] of other.routes) countIn(worse.routes, route, count)
  for (const [thread, seen] of other.lastSeen)
    if (seen.time > (worse.lastSeen.get(thread)?.time ?? 0)) worse.lastSeen.set(thread, seen)
  return worse
}

export class Findings {
  readonly #entries = new Map<string, Entry>()
  /** For a key that has turned out to have the same cause as another: that one. */
  readonly #aliases = new Map<string, string>()
  /** The keys of the errors of one class at one line. */
  readonly #variants = new Map<string, Set<string>>()
  /** How many requests each route has had. */
  readonly #served = new Map<string, number>()

  countRequest(route: string): void {
    countIn(this.#served, route)
  }

  /** A pool is shared by all routes. */
  #isChance({ found, delayed, longestMs }: Entry): boolean {
    const routes = found.finding === 'pool' ? [...this.#served.keys()] : [found.route ?? '']
    return isChance(found, { delayed, longestMs, served: sumOf(routes, (route) => this.#served.get(route) ?? 0) })
  }

  #resolve(key: string): string {
    const alias = this.#aliases.get(key)
    return alias === undefined ? key : this.#resolve(alias)
  }

  /** Makes one entry of those under these keys, and gives its key. */
  #unite(keys: string[]): string {
    const [first, ...others] = [...new Set(keys.map((key) => this.#resolve(key)))] as [string, ...string[]]
    for (const key of others) {
      const [entry, other] = [this.#entries.get(first), this.#entries.get(key)]
      if (other) this.#entries.set(first, entry ? joined(entry, other) : other)
      this.#entries.delete(key)
      this.#aliases.set(key, first)
    }
    return first
  }

  #keyOf(finding: FindingKind, sighting: RelatedSighting): string {
    const { call, place, variant = '', otherLines = [], failure } = sighting
    // A busy pool is one fault, at whichever lines it is waited for.
    if (isBystander(sighting)) return `${finding === 'stuck' ? finding : 'pool'} ${call.id}`
    // One loop may be seen as either.
    const kind = finding === 'repeated' ? 'serial' : finding
    const keyAt = (line: number | undefined): string => `${kind} ${place.text ?? place.call.id} ${line}`
    const here = keyAt(place.line ?? place.call.line)
    if (otherLines.length > 0) return this.#unite([here, ...otherLines.map(keyAt)])
    const key = variant ? `${here} ${variant}` : here
    if (!failure || !variant) return this.#resolve(key)
    const family = `${here} ${failure.error.name} ${failure.isRoutine && !failure.failedRequest}`
    const variants = this.#variants.get(family) ?? new Set()
    if (variants.size <= MAX_VARIANTS && this.#entries.size < MAX_FINDINGS)
      this.#variants.set(family, variants.add(key))
    return variants.size > MAX_VARIANTS ? this.#unite([...variants]) : this.#resolve(key)
  }

  add(finding: FindingKind, sighting: RelatedSighting, thread: ThreadFacts): void {
    const { call, ms, failure, time = call.record.start + call.record.ms / 2 } = sighting
    const key = this.#keyOf(finding, sighting)
    const known = this.#entries.get(key)
    if (!known && this.#entries.size === MAX_FINDINGS) return
    const uncaught = failure && isUnhandled(failure, call)
    const isServing = time > (thread.listenedAt ?? Infinity)
    // Of like errors the last is shown, since that is the one that may have ended the process.
    const wasFatal = failure && thread.uncaught.some((event) => isAnnouncedBy(event, failure.error, call))
    const badness = [
      wasFatal,
      uncaught,
      failure?.failedRequest,
      isServing,
      !failure?.isRoutine && !sighting.isSlight,
      failure ? time : ms,
    ].map((each) => Number(each ?? 0))
    const entry = known && !isWorse(badness, known.badness) ? known : this.#entryFor(finding, sighting, badness, known)
    if (failure) entry.found.uncaught ||= uncaught
    entry.found.count++
    entry.found.ms += ms
    if (isIncoming(call.root)) countIn(entry.routes, call.root.record.name)
    entry.delayed += sighting.shared?.by ?? 1
    entry.longestMs = Math.max(entry.longestMs, sighting.shared?.longestMs ?? ms)
    if (time >= (entry.lastSeen.get(thread)?.time ?? 0)) {
      const errors = [failure?.error ?? [], (failure?.reached && thrownIn(failure.reached.record)) ?? []].flat()
      entry.lastSeen.set(thread, { time, errors, leftTheApp: failure !== undefined && leftTheApp(failure) })
    }
    this.#entries.set(key, entry)
  }

  #entryFor(finding: FindingKind, sighting: RelatedSighting, badness: number[], known: Entry | undefined): Entry {
    const { call, place, failure, advice, leadsTo = call, mayFollowLeak = false, isSlight = false } = sighting
    const line = place.line ?? place.call.line
    const found: Finding = {
      finding,
      id: call.id,
      place: place.text ?? placeText(place.call.record.module, line),
      placeId: place.text ? undefined : place.call.id,
      statement: sighting.statement ?? call.record.statement,
      count: known?.found.count ?? 0,
      ms: known?.found.ms ?? 0,
      route: isIncoming(call.root) ? call.root.record.name : undefined,
      path: pathTo(leadsTo),
      startup: false,
      ...(failure && { uncaught: false, failedRequest: failure.failedRequest, locals: failure.locals }),
      detail: sighting.detail(),
      advice,
      callId: fullId(call.record, call.standsFor === undefined ? call.record.id : (call.record.parent as number)),
      example: call.standsFor === undefined ? detached(call) : undefined,
    }
    const isRoutine = failure?.isRoutine === true && !failure.failedRequest
    const lastSeen = known?.lastSeen ?? new Map()
    return {
      found,
      badness,
      placeIn: detached(place.call),
      line,
      isRoutine,
      error: failure?.error,
      ifUnhandled: failure?.ifUnhandled,
      isSlight,
      mayFollowLeak,
      isSumOfShortTurns: sighting.isSumOfShortTurns ?? false,
      delayed: known?.delayed ?? 0,
      longestMs: known?.longestMs ?? 0,
      routes: known?.routes ?? new Map(),
      isBystander: isBystander(sighting),
      lastSeen,
    }
  }

  /** Marks the errors that nothing handled, and gives a finding for each that no traced function threw. */
  #settleUncaught(thread: ThreadFacts): Finding[] {
    const entries = [...this.#entries.values()]
    const lastOf = (candidates: Entry[]): Entry | undefined =>
      greatest(candidates, ({ lastSeen }) => lastSeen.get(thread)?.time ?? 0)
    const untraced = new Map<string, Finding>()
    for (const event of thread.uncaught) {
      const [error, place] = [thrownIn(event), event.place]
      const alike = entries.filter(({ lastSeen }) =>
        lastSeen.get(thread)?.errors.some((each) => isSame(error, each) || isWrapped(each, error)),
      )
      const entry = lastOf(alike) ?? entries.find(({ found }) => found.finding === 'error' && found.place === place)
      if (entry) entry.isFatal = entry.found.uncaught = true
      else {
        const key = `${place} ${fingerprintOf(error)}`
        const found = untraced.get(key) ?? outsideFunctions(error, place)
        untraced.set(key, { ...found, count: found.count + 1 })
      }
    }
    // As after `main().catch(() => process.exit(1))`.
    const { exit } = thread
    const isFatal = ({ lastSeen }: Entry): boolean =>
      lastSeen.get(thread)?.leftTheApp === true && (lastSeen.get(thread)?.time ?? 0) > (exit?.start ?? 0) - 1000
    const fatal = exit?.exitCode && thread.uncaught.length === 0 ? lastOf(entries.filter(isFatal)) : undefined
    if (fatal) fatal.found.uncaught = true
    return [...untraced.values()]
  }

  /** `fromEvents` are the findings of the rules that need no call trees. */
  worstFirst(threads: ThreadFacts[], sources: Sources, fromEvents: Finding[]): Finding[] {
    const untraced = threads.flatMap((thread) => this.#settleUncaught(thread))
    for (const { found, lastSeen } of this.#entries.values())
      found.startup = [...lastSeen].every(([{ listenedAt = -Infinity }, { time }]) => time < listenedAt)
    const knowsHolder = [...this.#entries.values()].some((each) => each.found.finding === 'pool' && !each.isBystander)
    const entries = [...this.#entries.values()]
      .filter(({ found, isRoutine, isSlight }) => found.uncaught || !(isRoutine || (isSlight && found.count < OFTEN)))
      .filter(({ found, isBystander }) => !(isBystander && knowsHolder && found.finding !== 'stuck'))
      .filter((entry) => !this.#isChance(entry) && !isMeantToFail(entry, sources))
    for (const entry of entries) addSource(entry, sources)
    for (const { found, routes } of entries)
      if (routes.size > 1) found.routes = [...routes].sort(([, a], [, b]) => b - a).map(([route]) => route)
    for (const { found, isFatal, ifUnhandled } of entries)
      if (isFatal && ifUnhandled) found.advice = `${found.advice} ${ifUnhandled}`.trim()
    const those = (test: (entry: Entry) => unknown): Set<Finding> =>
      new Set(entries.filter(test).map(({ found }) => found))
    const worthwhile = withoutTrifles(
      entries.map(({ found }) => found),
      sumOf([...this.#served.values()], (count) => count),
    )
    const hotPaths = those(({ isSumOfShortTurns }) => isSumOfShortTurns)
    const all = [...untraced, ...withoutRepeatedHotPaths(worthwhile, hotPaths), ...fromEvents]
    return withoutWaitsForLeaks(
      all,
      those(({ mayFollowLeak }) => mayFollowLeak),
    )
      .sort(byHarm(those(({ isFatal }) => isFatal)))
      .map((found) => (threads.length > 1 ? found : { ...found, callId: found.callId?.replace(/.*:/, '') }))
  }
}

function outsideFunctions(error: ErrorSnapshot, given: unknown): Finding {
  const place = typeof given === 'string' ? given : 'unknown'
  return {
    finding: 'error',
    id: `${place.replace(/:\d+$/, '')}#`,
    place,
    count: 0,
    ms: 0,
    path: [],
    startup: false,
    uncaught: true,
    detail: `${errorText(error)}, thrown outside the traced functions`,
    advice: '',
  }
}
