// The errors that a healthy app causes and catches on purpose.
import { type ErrorSnapshot, errorText } from '../../values/errors'
import { valueAt } from '../../values/reflection'
import { attemptsOf, isIncoming, isOutgoing, type LinkedCall, threw } from './calls'
import { isMistake, isSlip, type Origin } from './origins'
import type { Scene } from './scene'

/** An app looks for a file or a module by trying it, and calls work off by aborting it. */
const EXPECTED = /^(ENOENT|EEXIST|ENOTDIR|EISDIR|(ERR_)?MODULE_NOT_FOUND|ERR_REQUIRE_ESM|ABORT_ERR|AbortError)$/
/** What is thrown and is no error steers the program, as a parser's backtracking does. */
const NOT_AN_ERROR = /^(object|symbol|number|boolean|function|undefined|null|Promise)$/
/** The app has a class for it because it is an ordinary answer. */
const AN_ANSWER = /^(NotFound|Conflict|Unauthori[sz]ed|Forbidden|BadRequest)(Error|Exception)?$/
const TIME_LIMIT = /time.?out|timed out|deadline|expire/i

/** A Redis client sends a script by its hash first, and whole if the server lacks it. */
const UNKNOWN_SCRIPT = /^NOSCRIPT /

/** An app that watches keys expects to lose a race now and then. */
const CALLED_OFF = /^(CALLED_OFF|WatchError)$/

const isOrdinary = ({ code, name, message = '' }: ErrorSnapshot): boolean =>
  UNKNOWN_SCRIPT.test(message) ||
  CALLED_OFF.test(`${code ?? name}`) ||
  EXPECTED.test(`${code ?? name}`) ||
  NOT_AN_ERROR.test(name) ||
  AN_ANSWER.test(name)

/** A function such as `isUrl` finds its answer by trying. */
const isTrial = ({ call, error, reached }: Origin): boolean =>
  !reached && typeof call.record.result === 'boolean' && !isSlip(error)

/** An app that goes on to listen has found its way round, unless something that it waited for has failed. */
const isSettledAtStartup = ({ call, line }: Origin, { listenedAt = -Infinity }: Scene): boolean =>
  call.end < listenedAt && !isOutgoing(call) && !call.record.waits?.some((wait) => wait.line === line)

/** The client has been told that the mistake is its own. */
function isRefusal({ call: { root }, error }: Origin): boolean {
  const status = isIncoming(root) ? Number(valueAt(root.record.result, ['status'])) : 0
  const mayBeBug = error.message === undefined ? isMistake(error) : isSlip(error)
  return status >= 400 && status < 500 && !mayBeBug
}

/** A retry loop took the error, and a later attempt went well. */
function isMadeGood({ call, error, reached, line }: Origin): boolean {
  const loop = reached ? reached.parent : call
  const attempts = loop && attemptsOf(loop)
  if (!loop || !attempts || threw(loop) || isSlip(error)) return false
  if (!reached) return attempts.line === line && attempts.count > (loop.record.caught?.length ?? 0)
  const last = loop.children.findLast(({ id }) => id === reached.id) as LinkedCall
  return last.record.outcome === 'return'
}

/** The timer of a `Promise.race` that went off after the work had won. */
function isUnneededTimeLimit({ call, error }: Origin): boolean {
  const { parent, record, end } = call
  if (!parent || parent.end >= end || !TIME_LIMIT.test(`${record.name} ${errorText(error)}`)) return false
  return record.promise === true || record.waits?.every(({ on }) => on === 'timer') === true
}

export const isRoutine = (origin: Origin, scene: Scene): boolean =>
  isOrdinary(origin.error) ||
  isTrial(origin) ||
  isSettledAtStartup(origin, scene) ||
  isRefusal(origin) ||
  isMadeGood(origin) ||
  isUnneededTimeLimit(origin)
