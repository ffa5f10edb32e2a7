// Where each error began. The calls that only passed it on are no origins.
import type { Caught } from '../../runtime/details'
import type { Fields } from '../../values/data'
import type { ErrorSnapshot } from '../../values/errors'
import { valueAt } from '../../values/reflection'
import {
  isAbandoned,
  isFunction,
  isIncoming,
  isOutgoing,
  type LinkedCall,
  lineageOf,
  mayWait,
  ROUNDING_MS,
  threw,
} from './calls'
import type { Place } from './scene'
import { carries, isSame, type Thrown, thrownIn } from './thrown'

/** How far back an origin is looked for that had the same error. */
const MAX_RECENT = 50
const WRAP_MS = 10

export interface Origin {
  /** It threw the error, or got it from code that is not traced. */
  call: LinkedCall
  line: number | undefined
  locals: Fields | undefined
  /** For an error that a request was handed: where it was made. */
  madeAt?: string
  error: Thrown
  /** The outermost call that the error ended. Undefined if `call` itself caught it. */
  reached: LinkedCall | undefined
  /** Where the error came next, if that is no parent of `call`. */
  next?: Origin
  /** The requests and jobs that got the error by awaiting the same promise. */
  sharedWith?: Set<LinkedCall>
}

/** JavaScript's own errors for a mistake in the code. */
export const isMistake = ({ name }: ErrorSnapshot): boolean => /^(Type|Reference|Range)Error$/.test(name)

/** The engine's words for a value that is missing or of the wrong kind. No app throws these on purpose. */
export const isSlip = (error: ErrorSnapshot): boolean =>
  isMistake(error) && /^Cannot (read|set|destructure)| is not (a function|defined|iterable)/.test(error.message ?? '')

export const wasHanded = ({ record }: LinkedCall, { message }: ErrorSnapshot): boolean =>
  message !== undefined && record.args?.some((arg) => valueAt(arg, ['message']) === message) === true

/** The error that a `catch` block took and turned into the call's own, unless that block has a mistake itself. */
function causeOf({ record }: LinkedCall): Caught | undefined {
  const [cause, error] = [record.caught?.find(({ rethrown }) => rethrown), thrownIn(record)]
  return cause && error && (!isMistake(error) || carries(error, thrownIn(cause))) ? cause : undefined
}

/** With no probe to record its `catch`, a call that throws right after its last child did is taken to wrap that error. */
function seemsToWrap({ code, record: { error }, children, end }: LinkedCall, child: LinkedCall): boolean {
  const isRightAfter = child === children.at(-1) && child.end <= end && end - child.end < WRAP_MS
  return code === undefined && error !== undefined && !isMistake(error) && isRightAfter
}

/** Kept calls may lack their parents, so only an error's identity joins the places that it has reached. */
function joinedById(origins: Origin[]): Origin[] {
  const first = new Map<string, Origin>()
  const keyOf = ({ root, record }: LinkedCall, id: number | undefined): string =>
    `${id} ${isIncoming(root) || !(record.untimed || isOutgoing(root)) ? root.record.id : ''}`
  const inOrder = [
    ...origins.filter(({ call }) => !isIncoming(call)),
    ...origins.filter(({ call }) => isIncoming(call)),
  ]
  const echoes = new Set<Origin>()
  for (const origin of inOrder.toSorted((a, b) => Number(!!a.error.causeId) - Number(!!b.error.causeId))) {
    const { call, error } = origin
    if (error.errorId === undefined) continue
    const source = first.get(keyOf(call, error.errorId)) ?? first.get(keyOf(call, error.causeId))
    first.set(keyOf(call, error.errorId), source ?? origin)
    // An error that is made once may be thrown again and again.
    if (source === undefined || (source.call.id === call.id && source.line === origin.line)) continue
    echoes.add(origin)
    source.next ??= origin
    if (!isIncoming(call)) source.reached = origin.reached
  }
  return origins.filter((origin) => !echoes.has(origin))
}

/** Requests that overlap often fail with one message, each for its own reason. */
function isEchoOf({ call, error, line }: Origin, other: Origin): boolean {
  if (other.call.id === call.id || other.call.end <= call.record.start || !isSame(other.error, error)) return false
  if (error.errorId !== undefined && other.error.errorId !== undefined) return error.errorId === other.error.errorId
  const wasWokenLater = call.children.some((each) => mayWait(each) && each.end > other.call.end && each.end <= call.end)
  const mayHaveWaited = call.record.busyMs === undefined || call.record.waits?.some((wait) => wait.line === line)
  return !wasWokenLater && (mayHaveWaited || other.call.root === call.root || line === undefined)
}

/** A call that awaits a promise which another call made gets that one's error, and is no ancestor of it. */
function withoutEchoes(origins: Origin[]): Origin[] {
  const sources = new Map<Origin, Origin>()
  for (const [index, origin] of origins.entries()) {
    const earlier = origins.slice(Math.max(0, index - MAX_RECENT), index).find((other) => isEchoOf(origin, other))
    if (!earlier) continue
    const source = sources.get(earlier) ?? earlier
    sources.set(origin, source)
    source.sharedWith = (source.sharedWith ?? new Set()).add(origin.call.root)
  }
  return origins.filter((origin) => !sources.has(origin))
}

/** Its name says that it was given to a promise's `catch`. */
export const isRejectionHandler = ({ record }: LinkedCall): boolean => /(^|\.)catch\(\)(~\d+)?$/.test(record.name)

/** What a rejection's handler throws passes that error on, as a `catch` block's `throw` does. `origins` are in order. */
function withoutRethrows(origins: Origin[]): Origin[] {
  const rethrows = new Set<Origin>()
  for (const [index, { call, error, reached }] of origins.entries()) {
    if (!reached || !isRejectionHandler(call) || isMistake(error)) continue
    const wasHandedOver = (other: Origin): boolean =>
      other.reached !== undefined &&
      !rethrows.has(other) &&
      other.call.end <= call.record.start + ROUNDING_MS &&
      lineageOf(other.call).includes(call.parent as LinkedCall)
    const source = origins.slice(Math.max(0, index - MAX_RECENT), index).findLast(wasHandedOver)
    if (!source) continue
    source.reached = reached
    rethrows.add(origins[index] as Origin)
  }
  return origins.filter((origin) => !rethrows.has(origin))
}

/** A folded call gets its record only as an error leaves it, so the callee that threw that error stands just before it. */
function foldedCallersIn(calls: LinkedCall[]): Set<LinkedCall> {
  const passesOn = (call: LinkedCall, before: LinkedCall | undefined): boolean => {
    // An error with an identity is joined by that.
    if (!call.record.untimed || call.record.errorId !== undefined) return false
    if (!before || !isFunction(before) || before.id === call.id) return false
    const [error, earlier] = [thrownIn(call.record), thrownIn(before.record)]
    return error !== undefined && earlier !== undefined && carries(error, earlier)
  }
  return new Set(calls.flatMap(({ children }) => children.filter((call, index) => passesOn(call, children[index - 1]))))
}

export function originsIn(calls: LinkedCall[]): Origin[] {
  const all: Origin[] = []
  const foldedCallers = foldedCallersIn(calls)
  /** For each call, the origin of the error that ended it, or else the last origin beneath it. */
  const latest = new Map<LinkedCall, Origin>()

  function sourceOf(error: Thrown, call: LinkedCall): Origin | undefined {
    // A failed request or statement reaches its caller under another message.
    const isSource = (child: LinkedCall): boolean => {
      const [own, origin] = [thrownIn(child.record), latest.get(child)]
      if (own && (carries(error, own) || (isOutgoing(child) && child.end <= call.end))) return true
      if (own && seemsToWrap(call, child)) return true
      return origin !== undefined && carries(error, origin.error)
    }
    const source = call.children.findLast((child) => !foldedCallers.has(child) && isSource(child))
    return source && latest.get(source)
  }

  function add(origin: Origin): Origin {
    all.push(origin)
    return origin
  }

  function follow(call: LinkedCall): void {
    const { caught = [], at, locals } = call.record
    const [error, cause] = [thrownIn(call.record), causeOf(call)]
    const atCatch = (each: Caught): Omit<Origin, 'reached'> => ({
      ...{ call, line: each.line, locals: each.locals, madeAt: each.place, error: thrownIn(each) },
    })
    for (const each of caught) {
      const isOwn = isIncoming(call) || (!sourceOf(thrownIn(each), call) && !wasHanded(call, each.error))
      if (each !== cause && isOwn) latest.set(call, add({ ...atCatch(each), reached: undefined }))
    }
    if (!error || isIncoming(call) || foldedCallers.has(call)) return
    const first = cause ? atCatch(cause) : { call, error, line: at, locals }
    const origin =
      sourceOf(first.error, call) ?? (wasHanded(call, first.error) ? undefined : add({ ...first, reached: call }))
    if (!origin) return
    origin.reached = call
    latest.set(call, origin)
  }

  for (const call of calls.toReversed()) {
    if (call.record.caught || (threw(call) && !isAbandoned(call))) follow(call)
    const { parent } = call
    const origin = latest.size > 0 && parent && latest.get(call)
    if (origin && !latest.has(parent)) latest.set(parent, origin)
  }
  return withoutEchoes(withoutRethrows(joinedById(all.sort((a, b) => a.call.end - b.call.end))))
}

/** The function that has to do something about an error, and its line. A failed request or statement is its caller's. */
export function ownerOf(origin: Origin): Place & { locals?: Fields } {
  const { call, line, locals, error, next, madeAt } = origin
  const { parent } = call
  if (isFunction(call)) return { call, line, locals }
  if (!parent || !isFunction(parent)) return next ? ownerOf(next) : { call, text: madeAt ?? call.record.place }
  const { caught, at, waits } = parent.record
  const taken = caught?.find((each) => carries(thrownIn(each), error)) ?? caught?.[0]
  const from =
    call.record.from ?? taken?.line ?? (threw(parent) ? at : waits?.length === 1 ? waits[0]?.line : undefined)
  const localsThere = (from === taken?.line && taken?.locals) || (from === at ? parent.record.locals : undefined)
  return { call: parent, line: from, locals: localsThere }
}

/** The traced function whose own `catch` took the error for good. */
export function catcherOf({ call, reached }: Origin): LinkedCall | undefined {
  const catcher = reached ? reached.parent : call
  const error = reached && thrownIn(reached.record)
  const hasTaken = !error || catcher?.record.caught?.some((each) => carries(thrownIn(each), error))
  return catcher && isFunction(catcher) && hasTaken ? catcher : undefined
}

/** The status of the request that it came in, or NaN. */
export const statusOf = ({ call: { root } }: Origin): number =>
  isIncoming(root) ? Number(valueAt(root.record.result, ['status'])) : Number.NaN

/** The database could not make sense of a statement, whatever its values. */
export const isBadStatement = ({ code = '', message = '' }: ErrorSnapshot): boolean =>
  /^(42(601|703|P01|883)|ER_(PARSE_ERROR|BAD_FIELD_ERROR|NO_SUCH_TABLE))$/.test(`${code}`) ||
  /no such (table|column)|": syntax error/.test(message)
