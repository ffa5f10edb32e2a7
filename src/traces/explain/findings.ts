// Merges sightings into findings, and puts those in order once the whole trace has been read.
import { type ErrorSnapshot, errorText } from '../../values/errors'
import { fullId } from '../call-id'
import { placeText, type Shown } from '../shown'
import type { Sources } from '../sources'
import { greatest, isFunction, isIncoming, type LinkedCall, lineageOf } from './calls'
import type { Finding } from './finding'
import type { Failure, FindingKind, Sighting, ThreadFacts } from './scene'
import { isSame, isWrapped, type Thrown, thrownIn } from './thrown'

const MAX_FINDINGS = 5000
/** Of a deep recursion, the path keeps both ends. */
const MAX_PATH = 40
/** A slow start costs once, so it has to be this slow to be worth a finding. */
const MIN_STARTUP_MS = 250
/** An error that nothing handles is announced within this time of its throw. */
const SAME_ERROR_MS = 50

interface Entry {
  found: Finding
  /** How bad the example is: the first figure that differs decides. */
  badness: number[]
  placeIn: Shown
  line: number | undefined
  isRoutine: boolean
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
  const above = reached?.parent
  return (
    reached !== undefined && (above ? isIncoming(above) || above.end < reached.end : reached.record.parent === null)
  )
}

/** A trace from before probes recorded their lines has no events either, so there an error that left the app counts. */
const isUnhandled = (failure: Failure, call: LinkedCall): boolean =>
  leftTheApp(failure) &&
  (failure.failedRequest || (isFunction(call) && call.code === undefined && failure.reached?.record.parent === null))

function isWorse(badness: number[], than: number[]): boolean {
  const index = badness.findIndex((figure, at) => figure !== than[at])
  return (badness[index] ?? 0) > (than[index] ?? 0)
}

function rankOf({ finding, uncaught, failedRequest, startup }: Finding): number {
  const rank = uncaught ? 0 : failedRequest || finding === 'stuck' ? 1 : finding === 'error' ? 3 : 2
  return startup ? rank + 4 : rank
}

export class Findings {
  readonly #entries = new Map<string, Entry>()

  add(finding: FindingKind, sighting: Sighting, thread: ThreadFacts): void {
    const { call, place, ms, failure, variant = '', time = call.record.start + call.record.ms / 2 } = sighting
    const line = place.line ?? place.call.line
    const key = `${finding} ${place.text ?? place.call.id} ${line} ${variant}`
    const known = this.#entries.get(key)
    if (!known && this.#entries.size === MAX_FINDINGS) return
    const uncaught = failure && isUnhandled(failure, call)
    const isServing = time > (thread.listenedAt ?? Infinity)
    // Of like errors the last is shown, since that is the one that may have ended the process.
    const wasFatal =
      failure &&
      thread.uncaught.some(
        (event) => isSame(thrownIn(event), failure.error) && Math.abs(event.start - call.end) < SAME_ERROR_MS,
      )
    const badness = [
      wasFatal,
      uncaught,
      failure?.failedRequest,
      isServing,
      !failure?.isRoutine,
      failure ? time : ms,
    ].map((each) => Number(each ?? 0))
    const entry = known && !isWorse(badness, known.badness) ? known : this.#entryFor(finding, sighting, badness, known)
    if (failure) entry.found.uncaught ||= uncaught
    entry.found.count++
    entry.found.ms += ms
    if (time >= (entry.lastSeen.get(thread)?.time ?? 0)) {
      const errors = [failure?.error ?? [], (failure?.reached && thrownIn(failure.reached.record)) ?? []].flat()
      entry.lastSeen.set(thread, { time, errors, leftTheApp: failure !== undefined && leftTheApp(failure) })
    }
    this.#entries.set(key, entry)
  }

  #entryFor(finding: FindingKind, sighting: Sighting, badness: number[], known: Entry | undefined): Entry {
    const { call, place, failure, advice, leadsTo = call } = sighting
    const line = place.line ?? place.call.line
    const found: Finding = {
      finding,
      id: call.id,
      place: place.text ?? placeText(place.call.record.module, line),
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
    return { found, badness, placeIn: detached(place.call), line, isRoutine, lastSeen: known?.lastSeen ?? new Map() }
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
      if (entry) entry.found.uncaught = true
      else {
        const found = untraced.get(`${place} ${error.name}`) ?? outsideFunctions(error, place)
        untraced.set(`${place} ${error.name}`, { ...found, count: found.count + 1 })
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

  /** Errors that nothing handled come first, then failed requests and hangs, lost time, and handled errors. */
  worstFirst(threads: ThreadFacts[], sources: Sources, fromEvents: Finding[]): Finding[] {
    const untraced = threads.flatMap((thread) => this.#settleUncaught(thread))
    const traced = [...this.#entries.values()].flatMap(({ found, placeIn, line, isRoutine, lastSeen }) => {
      const startup = [...lastSeen].every(([{ listenedAt = -Infinity }, { time }]) => time < listenedAt)
      const isSlight = isRoutine || (startup && found.uncaught === undefined && found.ms < MIN_STARTUP_MS)
      const callId = threads.length > 1 ? found.callId : found.callId?.replace(/.*:/, '')
      return isSlight && !found.uncaught
        ? []
        : { ...found, callId, startup, source: line ? sources.lineOf(placeIn, line) : undefined }
    })
    const weightOf = ({ finding, count, ms }: Finding): number => (finding === 'error' ? count : ms)
    return [...untraced, ...traced, ...fromEvents].sort((a, b) => rankOf(a) - rankOf(b) || weightOf(b) - weightOf(a))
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
    advice: 'Mend the cause at this line, or catch the error there.',
  }
}
