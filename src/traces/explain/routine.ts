// The errors that a healthy app causes and catches on purpose.
import { type ErrorSnapshot, errorText } from '../../values/errors'
import { attemptsOf, isFunction, isOutgoing, type LinkedCall, mayWait, takesResponse, threw } from './calls'
import { catcherOf, isBadStatement, isMistake, isSlip, type Origin, statusOf, wasHanded } from './origins'
import type { Scene } from './scene'

/** An app looks for a file or a module by trying it. */
const NOT_THERE = /^(ENOENT|ENOTDIR|EISDIR|(ERR_)?MODULE_NOT_FOUND|ERR_REQUIRE_ESM)$/
/** An app makes a folder that may be there, and calls work off by aborting it. */
const EXPECTED = /^(EEXIST|ABORT_ERR|AbortError)$/
/** What is thrown and is no error steers the program, as a parser's backtracking does. */
const NOT_AN_ERROR = /^(object|symbol|number|boolean|function|undefined|null|Promise)$/
/** The app has a class for it because it is an ordinary answer. */
const AN_ANSWER = /^(NotFound|Conflict|Unauthori[sz]ed|Forbidden|BadRequest)(Error|Exception)?$/
/** By its class or its code, it is meant for the client. */
const FOR_THE_CLIENT =
  /not_?found|unauth|forbidden|denied|bad_?(request|user)|user_?input|validation|illegal_?operation|authenticat|credentials|^GraphQLError$/i
/** Code for several platforms finds out which one it is on. */
const OTHER_PLATFORM = /^(window|document|navigator|self|Deno|Bun) is not defined$/
/** Its name promises an answer either way, as `tryParse`, `safeStat` and `userOrNull` do. */
const TRIES =
  /(^|[.#_])((try|safe|maybe|optional|supports|detect|probe)([A-Z_]\w*)?|\w+(Safe|Or(Null|Undefined|Default)))$/
/** Its name is a question, as `isUp`, `tableExists` and `verifyToken` are. */
const ASKS =
  /(^|[.#_])(is|are|has|can|may|should|check|verify|validate|test|ping|compare|match(es)?|exists?)([A-Z_]\w*)?$|(Exists?|Available|Reachable|Valid|Alive|Healthy|Ready|Check)$/
/** An app finds out whether its tables are there by using them. */
const SCHEMA_PROBE = /does(n't| not) exist|no such table/i
const BUILT_IN = /^((Type|Reference|Range|Syntax|URI|Aggregate|Assertion)?Error|string)$/
const SYSTEM_CODE = /^(E[A-Z]+$|ERR_|SQLITE_)/
const TIME_LIMIT = /time.?out|timed out|deadline|expire/i

/** A Redis client sends a script by its hash first, and whole if the server lacks it. */
const UNKNOWN_SCRIPT = /^NOSCRIPT /

/** An app that watches keys expects to lose a race now and then. */
const CALLED_OFF = /^(CALLED_OFF|WatchError)$/

/** An app inserts a row, and updates or keeps the one that is there instead. */
const DUPLICATE_KEY = /^(23505|ER_DUP_ENTRY|11000|SQLITE_CONSTRAINT_(UNIQUE|PRIMARYKEY))$/
/** The same, for a row, a column or an index, by the message. */
const ALREADY_THERE = /already exist|duplicate (column|key name)|multiple primary key/i

const isOrdinary = ({ code, name, message = '' }: ErrorSnapshot): boolean =>
  DUPLICATE_KEY.test(`${code}`) ||
  ALREADY_THERE.test(message) ||
  UNKNOWN_SCRIPT.test(message) ||
  OTHER_PLATFORM.test(message) ||
  CALLED_OFF.test(`${code ?? name}`) ||
  EXPECTED.test(`${code ?? name}`) ||
  NOT_AN_ERROR.test(name)

/** A function such as `isUrl` or `tryParse` finds its answer by trying. One that waits may just say that its work failed. */
function isTrial(origin: Origin): boolean {
  const catcher = catcherOf(origin)
  if (!catcher || isSlip(origin.error) || isBadStatement(origin.error)) return false
  const { name, result } = catcher.record
  if (mayWait(catcher)) return !origin.reached && typeof result === 'boolean' && (ASKS.test(name) || TRIES.test(name))
  // Only lately has JavaScript had another way to ask whether a text is a URL.
  const triesUrl = !origin.reached && origin.error.code === 'ERR_INVALID_URL'
  return typeof result === 'boolean' || TRIES.test(name) || triesUrl
}

/** A parser has tried one rule, and goes on with another. */
function isBacktracking(origin: Origin): boolean {
  const [catcher, { reached, error }] = [catcherOf(origin), origin]
  if (!catcher || !reached || mayWait(catcher) || isMistake(error)) return false
  const isOtherRule = (call: LinkedCall): boolean =>
    call.record.id > reached.record.id && call.record.module === reached.record.module && !wasHanded(call, error)
  return /syntax|pars/i.test(`${error.name} ${catcher.id}`) && catcher.children.some(isOtherRule)
}

/** The app has a class or a code for it, and its caller goes on at once with a default. */
function isFallback(origin: Origin): boolean {
  const { call, reached, error } = origin
  const caller = reached?.parent
  const isOwnKind = error.code === undefined ? !BUILT_IN.test(error.name) : !SYSTEM_CODE.test(`${error.code}`)
  if (!caller || !isFunction(call) || !isOwnKind || mayWait(caller) || caller.record.outcome !== 'return') return false
  // The function that caught it may have no record.
  const isNear = !catcherOf(origin) || caller.record.module === call.record.module
  return isFunction(caller) && !mayWait(call) && isNear && !caller.children.some((each) => wasHanded(each, error))
}

/** An app that goes on to listen has found its way round, unless something that it waited for has failed. */
function isSettledAtStartup({ call, line, error }: Origin, { listenedAt = -Infinity }: Scene): boolean {
  const hasWaited = isOutgoing(call) || call.record.waits?.some((wait) => wait.line === line)
  return call.end < listenedAt && (!hasWaited || SCHEMA_PROBE.test(error.message ?? ''))
}

/** The client has been told that the mistake is its own: by a 4xx status, or as GraphQL does, in the body of a 200. */
function isRefusal(origin: Origin): boolean {
  const [status, { call, error }] = [statusOf(origin), origin]
  const mayBeBug = (error.message === undefined ? isMistake(error) : isSlip(error)) || isBadStatement(error)
  if (mayBeBug || !(status < 500)) return false
  if (status >= 400) return true
  const isForClient = FOR_THE_CLIENT.test(`${error.code ?? ''}`) || FOR_THE_CLIENT.test(error.name)
  const isSystems = isOutgoing(call) || SYSTEM_CODE.test(`${error.code}`) || /INTERNAL/.test(`${error.code}`)
  return isForClient && !isSystems && !catcherOf(origin)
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

/** It is an answer, and no failure, however often it comes. */
export const isAnswer = (origin: Origin): boolean =>
  NOT_THERE.test(`${origin.error.code}`) || AN_ANSWER.test(origin.error.name) || isRefusal(origin)

/** A handler that renders HTML shows the form again, with a status of 200. */
function isRefusedForm(origin: Origin): boolean {
  const catcher = catcherOf(origin)
  return /Validation|^ZodError$/.test(origin.error.name) && catcher !== undefined && takesResponse(catcher)
}

export const isRoutine = (origin: Origin, scene: Scene): boolean =>
  isAnswer(origin) ||
  isRefusedForm(origin) ||
  isOrdinary(origin.error) ||
  isTrial(origin) ||
  isBacktracking(origin) ||
  isFallback(origin) ||
  isSettledAtStartup(origin, scene) ||
  isMadeGood(origin) ||
  isUnneededTimeLimit(origin)
