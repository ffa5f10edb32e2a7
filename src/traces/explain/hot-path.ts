// Where nobody is kept waiting, a long turn is no fault. Such a program gets one finding: its busiest function.
import { BLOCKING_MS } from '../../runtime/call'
import { duration } from '../../values/duration'
import type { Contents } from '../read'
import { holdsThread, isServing, workMs } from './busy-time'
import { greatest, groupedBy, type LinkedCall, lineageOf, sumOf } from './calls'
import { callsText, inFunction, inOwnCode } from './places'
import type { Scene, Sighting, ThreadFacts } from './scene'

/** A program that is busy for less of its time than this mostly waits, and small calls that add up are not its trouble. */
const LEAST_BUSY_SHARE = 0.1
/** Below this the profile is flat, and no one edit would make the program much quicker. */
const LEAST_HOT_SHARE = 0.15

interface Share {
  ms: number
  calls: number
}

/** Of one function in one thread. */
interface Tally {
  thread: ThreadFacts
  recorded: Share & { wallMs: number }
  /** What its callers' records list of its other calls, which is only the larger part. */
  listed: Share
  /** Its busiest call, and the work of that. */
  example: LinkedCall
  exampleMs: number
  start: number
  end: number
}

/** Gives copies that have the calls above them, and keep no others alive. */
function lineageCopier(): (call: LinkedCall) => LinkedCall {
  const copies = new Map<LinkedCall | undefined, LinkedCall>()
  return (call) => {
    for (const each of lineageOf(call).reverse()) {
      if (copies.has(each)) continue
      const copy: LinkedCall = { ...each, parent: copies.get(each.parent), children: [] }
      copy.root = copy.parent?.root ?? copy
      copies.set(each, copy)
    }
    return copies.get(call) as LinkedCall
  }
}

function sightingOf(
  tallies: Tally[],
  unrecorded: Contents['unrecorded'],
): { sighting: Sighting; thread: ThreadFacts }[] {
  // Calls without a record are taken to have had a CPU as often as the others.
  const workShare =
    sumOf(tallies, ({ recorded }) => recorded.ms) / sumOf(tallies, ({ recorded }) => recorded.wallMs) || 0
  const functions = groupedBy(tallies, ({ example }) => example.id).map((group) => {
    const busiest = greatest(group, ({ exampleMs }) => exampleMs) as Tally
    const rest = unrecorded.get(busiest.example.id)
    const ms = rest ? workShare * rest.busyMs : sumOf(group, ({ listed }) => listed.ms)
    const calls = rest?.calls ?? sumOf(group, ({ listed }) => listed.calls)
    return {
      ...busiest,
      ms: ms + sumOf(group, ({ recorded }) => recorded.ms),
      calls: calls + sumOf(group, ({ recorded }) => recorded.calls),
    }
  })
  const hot = greatest(functions, ({ ms }) => ms)
  if (!hot || hot.ms <= BLOCKING_MS) return []
  const wholeMs = sumOf(functions, ({ ms }) => ms)
  const { example: call, ms, calls, thread, exampleMs, start, end } = hot
  if (ms < LEAST_HOT_SHARE * wholeMs) return []
  if (exampleMs <= BLOCKING_MS && wholeMs < LEAST_BUSY_SHARE * (end - start)) return []
  const who = callsText(call, calls)
  const detail = (): string =>
    `this is the hot path: of ${duration(wholeMs)} of traced work, ${duration(ms)} was in ${who}`
  const advice = calls > 1 ? 'Make it cheaper, call it less often, or cache its result.' : ''
  return [{ sighting: { call, place: inOwnCode(inFunction({ call })), ms, detail, advice }, thread }]
}

export class HotPath {
  readonly #threads = new Map<ThreadFacts, Map<string, Tally>>()
  #hasServed = false

  add(scene: Scene, thread: ThreadFacts): void {
    const tallies = this.#threads.get(thread) ?? new Map<string, Tally>()
    this.#threads.set(thread, tallies)
    const withNewExample = new Set<Tally>()
    for (const call of scene.calls) {
      if (isServing(call, scene)) this.#hasServed = true
      if (!holdsThread(call) || isServing(call, scene) || scene.explained.has(call)) continue
      const { id, record, end, standsFor } = call
      const tally = tallies.get(id) ?? {
        ...{ thread, recorded: { ms: 0, calls: 0, wallMs: 0 }, listed: { ms: 0, calls: 0 } },
        ...{ example: call, exampleMs: -Infinity, start: record.start, end },
      }
      tallies.set(id, tally)
      const ms = workMs(call, record.busyMs ?? 0, scene)
      const share = standsFor === undefined ? tally.recorded : tally.listed
      share.ms += ms
      share.calls += standsFor ?? 1
      if (standsFor === undefined) tally.recorded.wallMs += Math.max(ms, (record.busyMs ?? 0) - (record.loadMs ?? 0))
      tally.start = Math.min(tally.start, record.start)
      tally.end = Math.max(tally.end, end)
      // A sum of folded calls has no arguments to show.
      const exampleMs = standsFor === undefined ? ms : -1
      if (exampleMs > tally.exampleMs) withNewExample.add(Object.assign(tally, { example: call, exampleMs }))
    }
    const copyOf = lineageCopier()
    for (const tally of withNewExample) tally.example = copyOf(tally.example)
  }

  /** One for the threads that never serve, and one for the start-up of those that do. */
  sightings(unrecorded: Contents['unrecorded']): { sighting: Sighting; thread: ThreadFacts }[] {
    const tallies = [...this.#threads.values()].flatMap((each) => [...each.values()])
    return groupedBy(tallies, ({ thread }) => thread.listenedAt === undefined).flatMap((group) =>
      // Those figures are for the whole run, and do not tell start-up from serving.
      sightingOf(group, this.#hasServed ? new Map() : unrecorded),
    )
  }
}
