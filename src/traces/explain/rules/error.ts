import { type ErrorSnapshot, errorText } from '../../../values/errors'
import { valueAt } from '../../../values/reflection'
import { placeText } from '../../shown'
import {
  greatest,
  groupedBy,
  isAbandoned,
  isFunction,
  isIncoming,
  type LinkedCall,
  mayWait,
  subtreeOf,
  takesResponse,
  threw,
} from '../calls'
import { catcherOf, isBadStatement, isMistake, type Origin, originsIn, ownerOf, statusOf } from '../origins'
import { isRoutine } from '../routine'
import type { Rule, Scene, Sighting } from '../scene'
import { carries, fingerprintOf, thrownIn } from '../thrown'

const hasFailed = (call: LinkedCall): boolean => isIncoming(call) && threw(call) && !isAbandoned(call)

/** The first that fits the error's code and message. */
const ADVICE: [RegExp, string][] = [
  [/Maximum call stack/, 'Give the recursion an end, or turn it into a loop.'],
  [
    /Error: Cannot (read|set|destructure)/,
    'Handle the missing value here, or mend the code that should have supplied it.',
  ],
  [/ERR_HTTP_HEADERS_SENT/, 'The request had its answer already: return after the first one.'],
  [/ECONNREFUSED|ENOTFOUND|EAI_AGAIN/, 'Check the address, and that the other side is up.'],
  [
    /^(23505|ER_DUP_ENTRY)|duplicate key|UNIQUE constraint/,
    'The row is there already: tell the client, or use an upsert if it may be replaced.',
  ],
  [/^40P01|ER_LOCK_DEADLOCK/, 'Take the locks in the same order everywhere, and retry the transaction.'],
]

function adviceFor(origin: Origin): string {
  const { error } = origin
  if (isBadStatement(error)) return 'Mend the statement, or run the migration that it needs.'
  const known = ADVICE.find(([pattern]) => pattern.test(`${error.code} ${errorText(error)}`))
  if (known) return known[1]
  const isHidden = catcherOf(origin) && statusOf(origin) < 300
  return isHidden ? 'It is caught, and the request succeeds without this step: if that matters, let it fail.' : ''
}

/** The caller of a promise that rejected went on without it. */
function adviceOnDropping(reached: LinkedCall | undefined): string | undefined {
  const caller = reached?.parent
  if (!caller || !mayWait(reached) || !isFunction(caller) || threw(caller)) return undefined
  const place = placeText(caller.record.module, caller.line)
  return `${caller.record.name} (${place}) does not wait for ${reached.record.name}: await it, or give it a catch.`
}

function sightingOf(origin: Origin, failedRequest: boolean, scene: Scene): Sighting {
  const { call, error, reached } = origin
  const { locals, ...place } = ownerOf(origin)
  return {
    call,
    place,
    ms: (failedRequest ? call.root : (reached ?? call)).record.ms,
    time: reached ? call.end : undefined,
    variant: fingerprintOf(error),
    detail: () => (isFunction(call) ? errorText(error) : `${call.record.name} failed: ${errorText(error)}`),
    advice: adviceFor(origin),
    failure: {
      error,
      reached,
      failedRequest,
      locals,
      isRoutine: isRoutine(origin, scene),
      ifUnhandled: adviceOnDropping(reached),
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
  // Any other function could not have set the status.
  const answerers = calls.filter(takesResponse)
  const call = giver ?? greatest(answerers, ({ end }) => (end <= request.end ? end : 0)) ?? request
  const error = (receiver && errorAmong(receiver)) ?? (request.record.error as ErrorSnapshot)
  return {
    call,
    place: { call },
    ms: request.record.ms,
    variant: receiver ? fingerprintOf(error) : request.id,
    detail: () =>
      receiver ? `${errorText(error)}, passed on and not thrown` : `${errorText(error)}, and no traced function threw`,
    advice: receiver
      ? ''
      : `${call === request ? 'Add' : 'See what this function answers, or add'} the package that failed to "include".`,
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
  const sharedOrigins = new Map(
    origins.flatMap((origin) => [...(origin.sharedWith ?? [])].map((root) => [root, origin])),
  )
  function withNoOwnOrigin(request: LinkedCall): Sighting[] {
    const shared = sharedOrigins.get(request)
    if (!shared) return lacksFrames(request) ? [] : [unexplainedFailure(request)]
    return explained.has(shared.call) ? [] : [sightingOf(shared, true, scene)]
  }
  return [
    ...origins
      .filter(({ call }) => !explained.has(call))
      .map((origin) => sightingOf(origin, culprits.get(origin.call.root) === origin, scene)),
    ...calls.filter((call) => hasFailed(call) && !culprits.get(call)).flatMap(withNoOwnOrigin),
  ]
}

export const error: Rule = { finding: 'error', help: 'where an error began, with the variables there', find }
