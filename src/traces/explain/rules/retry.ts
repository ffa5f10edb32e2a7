import { duration } from '../../../values/duration'
import { errorText } from '../../../values/errors'
import { valueAt } from '../../../values/reflection'
import {
  attemptsOf,
  commonAncestorOf,
  greatest,
  groupedBy,
  isFunction,
  isIncoming,
  isOutgoing,
  type LinkedCall,
  lineageOf,
  longestRow,
  mayWait,
  sumOf,
  threw,
} from '../calls'
import { isSlip, type Origin, originsIn } from '../origins'
import { inFunction } from '../places'
import { isAnswer } from '../routine'
import type { Place, Rule, Scene, Sighting } from '../scene'

const MIN_TRIES = 3
/** An app may well ask a few times for what is not there yet. */
const MIN_TRIES_OF_AN_ANSWER = 10
/** With less than this between tries, the other side has no time to recover. */
const MIN_PAUSE_MS = 2
const TOO_MANY_REQUESTS = 429
const THROTTLED = { name: 'HttpError', message: `status ${TOO_MANY_REQUESTS}` }

/** The `catch` that took the first failure, or else the wait that was repeated. */
function placeOfLoop(tries: LinkedCall[]): Place {
  const first = tries[0] as LinkedCall
  const catcher = lineageOf(first)
    .slice(1)
    .find(({ record }) => record.caught)
  if (catcher) return { call: catcher, line: catcher.record.caught?.[0]?.line }
  const call = commonAncestorOf(tries) ?? first
  const waits = call.record.waits?.filter(({ on }) => on !== 'timer') ?? []
  return isFunction(call) ? { call, line: greatest(waits, ({ count }) => count)?.line } : inFunction({ call: first })
}

function adviceFor(tries: LinkedCall[], ms: number): string {
  const loops = lineageOf(tries[0] as LinkedCall).filter((call) => (attemptsOf(call)?.count ?? 0) > 1)
  if (loops.length > 1) return 'One retry loop runs within another, so their tries multiply: retry in one place only.'
  const pauseMs = (ms - sumOf(tries, ({ record }) => record.ms)) / tries.length
  return pauseMs < MIN_PAUSE_MS ? 'It tries again at once: pause between tries, for longer each time.' : ''
}

function sightingOf({ call, error, reached }: Origin, place: Place, count: number, ms: number, advice = ''): Sighting {
  const failedRequest = isIncoming(call.root) && threw(call.root)
  const what = call === place.call ? 'it' : call.record.name
  return {
    call,
    place,
    ms,
    detail: () => `${what} failed ${count} times in a row, over ${duration(ms)}, with ${errorText(error)}`,
    advice,
    failure: { error, reached, failedRequest, isRoutine: false },
  }
}

/** The arguments may differ, as by the number of the attempt, if the loop is plainly one that retries. */
function thingTriedBy({ call, error }: Origin): string {
  const isInRetryLoop = call.parent !== undefined && attemptsOf(call.parent) !== undefined
  return `${call.id} ${error.name} ${isInRetryLoop ? '' : JSON.stringify(call.record.args)}`
}

function ofTracedCalls(origins: Origin[], { explained }: Scene): Sighting[] {
  const inTrees = groupedBy(origins, ({ call }) => call.root).filter(({ length }) => length >= MIN_TRIES)
  return inTrees
    .flatMap((inTree) => groupedBy(inTree, thingTriedBy))
    .flatMap((group) => {
      const tries = longestRow(group.map(({ call }) => call))
      const last = group.findLast(({ call }) => call === tries.at(-1))
      if (!last || tries.length < (isAnswer(last) ? MIN_TRIES_OF_AN_ANSWER : MIN_TRIES)) return []
      // The helpers through which each try was made are no loop of their own.
      const above = new Set(lineageOf(commonAncestorOf(tries) ?? last.call.root))
      for (const call of tries.flatMap(lineageOf)) if (!above.has(call)) explained.add(call)
      const ms = last.call.end - (tries[0] as LinkedCall).record.start
      return sightingOf(last, placeOfLoop(tries), tries.length, ms, adviceFor(tries, ms))
    })
}

/** What failed is not traced, so only the loop's own `catch` has seen it. */
function ofCaughtErrors(origins: Origin[], { explained }: Scene): Sighting[] {
  return groupedBy(origins, ({ call }) => call).flatMap((group) => {
    const last = group.at(-1) as Origin
    const { call } = last
    const attempts = attemptsOf(call)
    const count = (attempts?.count ?? 0) - (threw(call) || attempts?.count === call.record.caught?.length ? 0 : 1)
    if (!attempts || count < MIN_TRIES || !group.some(({ line }) => line === attempts.line)) return []
    explained.add(call)
    return sightingOf(last, { call, line: attempts.line }, count, call.record.ms)
  })
}

/** The function catches the error and calls itself again, with nothing changed but a number. */
function ofRecursion(origins: Origin[], { explained }: Scene): Sighting[] {
  const taskOf = ({ id, record: { caught, args } }: LinkedCall): string =>
    `${id} ${caught?.[0]?.line} ${JSON.stringify(args, (_, value) => (typeof value === 'number' ? 0 : value))}`
  return origins.flatMap((origin) => {
    const { call } = origin
    if (!call.record.caught || explained.has(call)) return []
    const tries = lineageOf(call).filter((each) => each.id === call.id && taskOf(each) === taskOf(call))
    if (tries.length < MIN_TRIES) return []
    for (const each of tries) explained.add(each)
    const ms = call.end - (tries.at(-1) as LinkedCall).record.start
    return sightingOf(origin, { call, line: call.record.caught[0]?.line }, tries.length, ms)
  })
}

/** The error with which a loop gives up is part of the same fault, and tells how far that reached. */
function withGivingUp(sighting: Sighting, thrownBy: Map<LinkedCall, Origin>, { explained }: Scene): Sighting {
  const last = thrownBy.get(sighting.place.call)
  if (!last || !sighting.failure || isSlip(last.error)) return sighting
  explained.add(last.call)
  return { ...sighting, failure: { ...sighting.failure, reached: last.reached } }
}

/** At start-up, an app waits for its database by trying, and then goes on to listen. */
function withStartupExcused(sighting: Sighting, { listenedAt = -Infinity }: Scene): Sighting {
  const { failure, place } = sighting
  const gotThrough = place.call.end < listenedAt && !threw(place.call) && !place.call.children.slice(-1).some(threw)
  return failure && gotThrough ? { ...sighting, failure: { ...failure, isRoutine: true } } : sighting
}

/** A request that is told to slow down returns like any other, and has failed only if it is sent again. */
const throttledAmong = (calls: LinkedCall[]): Origin[] =>
  calls
    .filter((call) => isOutgoing(call) && valueAt(call.record.result, ['status']) === TOO_MANY_REQUESTS)
    .map((call) => ({ call, line: undefined, locals: undefined, error: THROTTLED, reached: call }))

function find(scene: Scene): Sighting[] {
  const origins = originsIn(scene.calls).filter((origin) => mayWait(origin.call))
  const thrown = origins.filter(({ reached }) => reached)
  const unexplained = (): Origin[] => origins.filter((origin) => !scene.explained.has(origin.call) && !isAnswer(origin))
  const thrownBy = new Map(thrown.map((origin) => [origin.call, origin]))
  return [
    ...ofTracedCalls([...thrown, ...throttledAmong(scene.calls)], scene),
    ...ofCaughtErrors(unexplained(), scene),
    ...ofRecursion(unexplained(), scene),
  ].map((sighting) => withStartupExcused(withGivingUp(sighting, thrownBy, scene), scene))
}

export const retry: Rule = { finding: 'retry', help: `one thing that failed ${MIN_TRIES} or more times in a row`, find }
