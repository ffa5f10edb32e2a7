// The busiest function. It is the finding for a program that serves nobody, where a long turn is no fault, and for a
// server whose turns are short, but add up.
import { BLOCKING_MS } from '../../runtime/call'
import { countIn } from '../../values/count-in'
import { duration } from '../../values/duration'
import type { Contents } from '../read'
import { holdsThread, isServing, workMs } from './busy-time'
import { greatest, groupedBy, type LinkedCall, lineageOf, sumOf } from './calls'
import type { RelatedSighting } from './finding'
import { callerOf, callsText, inFunction, inOwnCode } from './places'
import type { Scene, ThreadFacts } from './scene'

/** A program that is busy for less of its time than this mostly waits, and small calls that add up are not its trouble. */
const LEAST_BUSY_SHARE = 0.1
/** Below this the profile is flat, and no one edit would make the program much quicker. */
const LEAST_HOT_SHARE = 0.15
/** Every server has a busiest function. It matters once it holds the event loop this long in all, and for this share of the time. */
const LEAST_SERVING_MS = 2000
const LEAST_SERVING_SHARE = 0.1

interface Share {
  ms: number
  calls: number
}

/** Of one function in one thread, either while that serves or while it does not. */
interface Tally {
  thread: ThreadFacts
  serves: boolean
  recorded: Share & { wallMs: number }
  /** What its callers' records list of its other calls, which is only the larger part. */
  listed: Share
  /** How often each other function called it. */
  callers: Map<string | undefined, number>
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

interface HotFunction extends Tally, Share {
  /** The work of all functions. */
  wholeMs: number
}

interface ThreadSighting {
  sighting: RelatedSighting
  thread: ThreadFacts
}

function hotFunctionOf(tallies: Tally[], unrecorded: Contents['unrecorded']): HotFunction | undefined {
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
  const wholeMs = sumOf(functions, ({ ms }) => ms)
  return hot && hot.ms >= LEAST_HOT_SHARE * wholeMs ? { ...hot, wholeMs } : undefined
}

/** The example's caller is named only if it made most of the calls. */
function callsTextOf({ example, calls, callers }: HotFunction): string {
  const caller = callerOf(example)
  const isUsual = (callers.get(caller?.id) ?? 0) > sumOf([...callers.values()], (count) => count) / 2
  return callsText(example, calls, isUsual ? caller : undefined)
}

function inProgram(hot: HotFunction): RelatedSighting | undefined {
  const { example: call, ms, calls, wholeMs, exampleMs, start, end } = hot
  if (ms <= BLOCKING_MS) return undefined
  if (exampleMs <= BLOCKING_MS && wholeMs < LEAST_BUSY_SHARE * (end - start)) return undefined
  const detail = (): string =>
    `this is the hot path: of ${duration(wholeMs)} of traced work, ${duration(ms)} was in ${callsTextOf(hot)}`
  const advice = calls > 1 ? 'Make it cheaper, call it less often, or cache its result.' : ''
  return { call, place: inOwnCode(inFunction({ call })), ms, detail, advice }
}

/** From each thread's first call to its last. */
function periodOf(tallies: Tally[]): number {
  return sumOf(
    groupedBy(tallies, ({ thread }) => thread),
    (group) =>
      (greatest(group, ({ end }) => end) as Tally).end - (greatest(group, ({ start }) => -start) as Tally).start,
  )
}

function inServer(hot: HotFunction, servedMs: number): RelatedSighting | undefined {
  const { example: call, ms } = hot
  if (ms < LEAST_SERVING_MS || ms < LEAST_SERVING_SHARE * servedMs) return undefined
  const detail = (): string =>
    `this is the hot path: in ${duration(servedMs)} of serving, the event loop spent ${duration(ms)} in ${callsTextOf(hot)}`
  const advice =
    'Other requests queue behind it: make it cheaper, call it less often, or move the work off this thread.'
  return {
    call,
    place: inOwnCode(inFunction({ call })),
    ms,
    detail,
    advice,
    variant: 'hot path',
    isSumOfShortTurns: true,
  }
}

export class HotPath {
  readonly #threads = new Map<ThreadFacts, Map<string, Tally>>()
  #hasServed = false

  add(scene: Scene, thread: ThreadFacts): void {
    const tallies = this.#threads.get(thread) ?? new Map<string, Tally>()
    this.#threads.set(thread, tallies)
    const withNewExample = new Set<Tally>()
    for (const call of scene.calls) {
      const serves = isServing(call, scene)
      this.#hasServed ||= serves
      if (!holdsThread(call) || scene.explained.has(call)) continue
      const { id, record, end, standsFor, parent } = call
      const key = `${serves} ${id}`
      const tally = tallies.get(key) ?? {
        ...{ thread, serves, recorded: { ms: 0, calls: 0, wallMs: 0 }, listed: { ms: 0, calls: 0 } },
        ...{ callers: new Map(), example: call, exampleMs: -Infinity, start: record.start, end },
      }
      tallies.set(key, tally)
      const ms = workMs(call, record.busyMs ?? 0, scene)
      const share = standsFor === undefined ? tally.recorded : tally.listed
      share.ms += ms
      share.calls += standsFor ?? 1
      if (standsFor === undefined) tally.recorded.wallMs += Math.max(ms, (record.busyMs ?? 0) - (record.loadMs ?? 0))
      if (parent?.id !== id) countIn(tally.callers, parent?.id, standsFor)
      tally.start = Math.min(tally.start, record.start)
      tally.end = Math.max(tally.end, end)
      // A sum of folded calls has no arguments to show.
      const exampleMs = standsFor === undefined ? ms : -1
      if (exampleMs > tally.exampleMs) withNewExample.add(Object.assign(tally, { example: call, exampleMs }))
    }
    const copyOf = lineageCopier()
    for (const tally of withNewExample) tally.example = copyOf(tally.example)
  }

  /** At most one each for the threads that never serve, for the start-up of those that do, and for their serving. */
  sightings(unrecorded: Contents['unrecorded']): ThreadSighting[] {
    const tallies = [...this.#threads.values()].flatMap((each) => [...each.values()])
    const phaseOf = ({ serves, thread }: Tally): string =>
      serves ? 'serving' : thread.listenedAt === undefined ? 'program' : 'start-up'
    return groupedBy(tallies, phaseOf).flatMap((group) => {
      // Those figures are for the whole run, and do not tell start-up from serving.
      const hot = hotFunctionOf(group, this.#hasServed ? new Map() : unrecorded)
      const sighting = hot && (hot.serves ? inServer(hot, periodOf(group)) : inProgram(hot))
      return sighting ? { sighting, thread: hot.thread } : []
    })
  }
}
