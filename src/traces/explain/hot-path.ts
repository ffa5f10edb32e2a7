// Where nobody is kept waiting, a long turn is no fault. Such a program gets one finding: its busiest function.
import { BLOCKING_MS } from '../../runtime/call'
import { counted } from '../../values/counted'
import { duration } from '../../values/duration'
import { busyTimesIn, holdsThread, isServing } from './busy-time'
import { greatest, type LinkedCall, lineageOf, sumOf } from './calls'
import { inFunction, inOwnCode } from './places'
import type { Scene, Sighting, ThreadFacts } from './scene'

/** A program that is busy for less of its time than this mostly waits, and small calls that add up are not its trouble. */
const LEAST_BUSY_SHARE = 0.1
/** Only so many of a scene's busiest functions keep an example. */
const CANDIDATES = 20

interface Tally {
  ms: number
  calls: number
  /** Its busiest call, and the work of that. */
  example?: LinkedCall
  exampleMs: number
}

interface Profile {
  functions: Map<string, Tally>
  start: number
  end: number
}

/** A copy that has the calls above it, and keeps no others alive. */
function withLineageOnly(call: LinkedCall): LinkedCall {
  let copy: LinkedCall | undefined
  for (const each of lineageOf(call).reverse()) {
    const parent = copy
    copy = { ...each, parent, children: [] }
    copy.root = parent?.root ?? copy
  }
  return copy as LinkedCall
}

function sightingOf({ functions, start, end }: Profile): Sighting | undefined {
  const tallies = [...functions.values()]
  const hot = greatest(tallies, ({ ms, example }) => (example ? ms : 0))
  const wholeMs = sumOf(tallies, ({ ms }) => ms)
  if (!hot?.example || hot.ms <= BLOCKING_MS) return undefined
  if (hot.exampleMs <= BLOCKING_MS && wholeMs < LEAST_BUSY_SHARE * (end - start)) return undefined
  const { example: call, ms, calls } = hot
  const caller = lineageOf(call).find(({ id }) => id !== call.id)
  const who = `${calls > 1 ? `${counted(calls, 'call')} of ` : ''}${call.record.name}${caller ? ` from ${caller.record.name}` : ''}`
  return {
    call,
    place: inOwnCode(inFunction({ call })),
    ms,
    detail: () => `this is the hot path: of ${duration(wholeMs)} of traced work, ${duration(ms)} was in ${who}`,
    advice: calls > 1 ? 'Make it cheaper, call it less often, or cache its result.' : '',
  }
}

export class HotPath {
  readonly #profiles = new Map<ThreadFacts, Profile>()

  add(scene: Scene, thread: ThreadFacts): void {
    const profile = this.#profiles.get(thread) ?? { functions: new Map(), start: Infinity, end: -Infinity }
    this.#profiles.set(thread, profile)
    const busyOf = busyTimesIn(scene, ({ busyMs = 0 }) => busyMs)
    const busiest = new Map<Tally, { call: LinkedCall; ms: number }>()
    for (const call of scene.calls) {
      if (!holdsThread(call) || isServing(call, scene) || scene.explained.has(call)) continue
      const tally: Tally = profile.functions.get(call.id) ?? { ms: 0, calls: 0, exampleMs: -1 }
      profile.functions.set(call.id, tally)
      const ms = busyOf(call)
      tally.ms += ms
      tally.calls += call.standsFor ?? 1
      profile.start = Math.min(profile.start, call.record.start)
      profile.end = Math.max(profile.end, call.end)
      // A sum of folded calls has no arguments to show.
      const worth = call.standsFor === undefined ? ms : 0
      if (worth > (busiest.get(tally)?.ms ?? tally.exampleMs)) busiest.set(tally, { call, ms: worth })
    }
    for (const [tally, { call, ms }] of [...busiest].sort(([a], [b]) => b.ms - a.ms).slice(0, CANDIDATES))
      Object.assign(tally, { example: withLineageOnly(call), exampleMs: ms })
  }

  /** One for the threads that never serve, and one for the start-up of those that do. */
  sightings(): { sighting: Sighting; thread: ThreadFacts }[] {
    const all = [...this.#profiles].flatMap(([thread, profile]) => {
      const sighting = sightingOf(profile)
      return sighting ? { sighting, thread } : []
    })
    return [true, false].flatMap((serves) => {
      const alike = all.filter(({ thread }) => (thread.listenedAt !== undefined) === serves)
      return greatest(alike, ({ sighting }) => sighting.ms) ?? []
    })
  }
}
