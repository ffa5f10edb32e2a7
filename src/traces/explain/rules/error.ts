import { type ErrorSnapshot, errorText } from '../../../values/errors'
import { valueAt } from '../../../values/reflection'
import {
  greatest,
  groupedBy,
  isAbandoned,
  isFunction,
  isIncoming,
  isOutgoing,
  type LinkedCall,
  subtreeOf,
  threw,
} from '../calls'
import { isMistake, type Origin, originsIn, ownerOf } from '../origins'
import { isRoutine } from '../routine'
import type { Rule, Scene, Sighting } from '../scene'
import { carries, thrownIn } from '../thrown'

const hasFailed = (call: LinkedCall): boolean => isIncoming(call) && threw(call) && !isAbandoned(call)

function adviceFor({ error, call, reached }: Origin, failedRequest: boolean): string {
  if (/^Maximum call stack/.test(error.message ?? '')) return 'Give the recursion an end, or turn it into a loop.'
  if (isMistake(error) && /^Cannot (read|set|destructure)/.test(error.message ?? ''))
    return 'Handle the missing value here, or mend the code that should have supplied it.'
  if (call.record.statement) return 'Mend the statement or its values, or handle this failure here.'
  if (isOutgoing(call)) return 'Find out why the other side failed, and handle that case here.'
  if (!reached && !failedRequest) return 'The catch here lets the work go on without it: mend the cause, or report it.'
  return 'Mend the cause at this line, or handle the error in a caller.'
}

function sightingOf(origin: Origin, failedRequest: boolean, scene: Scene): Sighting {
  const { call, error, reached } = origin
  const { locals, ...place } = ownerOf(origin)
  return {
    call,
    place,
    ms: (failedRequest ? call.root : (reached ?? call)).record.ms,
    time: reached ? call.end : undefined,
    variant: error.name,
    detail: () => (isFunction(call) ? errorText(error) : `${call.record.name} failed: ${errorText(error)}`),
    advice: adviceFor(origin, failedRequest),
    failure: {
      error,
      reached,
      failedRequest,
      locals,
      isRoutine: isRoutine(origin, scene),
    },
  }
}

const errorAmong = ({ record }: LinkedCall): ErrorSnapshot | undefined =>
  record.args?.find((arg) => /Error$/.test(`${valueAt(arg, ['$type'])}`)) as ErrorSnapshot | undefined

/** No traced function threw. One may have passed an error on, as in `next(error)`, or have set the status itself. */
function unexplainedFailure(request: LinkedCall): Sighting {
  const calls = subtreeOf(request).filter((call) => isFunction(call) && call.record.start < request.end)
  const receiver = greatest(calls.filter(errorAmong), ({ record }) => -record.start)
  const giver = receiver?.parent && isFunction(receiver.parent) ? receiver.parent : receiver
  const call = giver ?? greatest(calls, ({ end }) => (end <= request.end ? end : 0)) ?? request
  const error = (receiver && errorAmong(receiver)) ?? (request.record.error as ErrorSnapshot)
  return {
    call,
    place: { call },
    ms: request.record.ms,
    variant: request.id,
    detail: () =>
      receiver ? `${errorText(error)}, passed on and not thrown` : `${errorText(error)}, and no traced function threw`,
    advice: 'See what this function answers or passes on, or add the package that failed to "include".',
    failure: receiver && { error, failedRequest: true, isRoutine: false },
  }
}

/** The error that a request was failed with, or else the last serious one that came in time, or else the last of all. */
function culpritAmong(origins: Origin[], request: LinkedCall, scene: Scene): Origin | undefined {
  const inTime = origins.filter(({ call }) => call.record.start < request.end)
  const handed = request.record.caught?.map((each) => thrownIn(each))[0]
  const isSerious = (origin: Origin): boolean =>
    (origin.reached !== undefined || origin.next !== undefined || isMistake(origin.error)) && !isRoutine(origin, scene)
  return origins.find(({ error }) => handed && carries(handed, error)) ?? inTime.findLast(isSerious) ?? inTime.at(-1)
}

function find(scene: Scene): Sighting[] {
  const { calls, explained } = scene
  const origins = originsIn(calls)
  const culprits = new Map<LinkedCall, Origin | undefined>()
  for (const group of groupedBy(origins, ({ call }) => call.root)) {
    const { root } = (group[0] as Origin).call
    if (hasFailed(root)) culprits.set(root, culpritAmong(group, root, scene))
  }
  // In a storm of errors, `keep` may have had room for a request and not for its frames.
  const explainedRoutes = new Set([...culprits.keys()].map(({ id }) => id))
  const lacksFrames = ({ id, record }: LinkedCall): boolean => record.undrawn === true && explainedRoutes.has(id)
  return [
    ...origins
      .filter(({ call }) => !explained.has(call))
      .map((origin) => sightingOf(origin, culprits.get(origin.call.root) === origin, scene)),
    ...calls.filter((call) => hasFailed(call) && !culprits.get(call) && !lacksFrames(call)).map(unexplainedFailure),
  ]
}

export const error: Rule = { finding: 'error', help: 'where an error began, with the variables there', find }
