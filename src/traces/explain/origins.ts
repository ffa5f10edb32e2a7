// Where each error began. The calls that only passed it on are no origins.
import type { Caught } from '../../runtime/details'
import { type ErrorSnapshot, errorText } from '../../values/errors'
import { valueAt } from '../../values/reflection'
import { isAbandoned, isFunction, isIncoming, isOutgoing, type LinkedCall, threw } from './calls'

/** How far back an origin is looked for that had the same error. */
const MAX_RECENT = 50
const WRAP_MS = 10

export interface Origin {
  /** It threw the error, or got it from code that is not traced. */
  call: LinkedCall
  line: number | undefined
  error: ErrorSnapshot
  /** The outermost call that the error ended. Undefined if `call` itself caught it. */
  reached: LinkedCall | undefined
}

/** JavaScript's own errors for a mistake in the code. */
export const isMistake = ({ name }: ErrorSnapshot): boolean => /^(Type|Reference|Range)Error$/.test(name)

/** The engine's words for a value that is missing or of the wrong kind. No app throws these on purpose. */
export const isSlip = (error: ErrorSnapshot): boolean =>
  isMistake(error) && /^Cannot (read|set|destructure)| is not (a function|defined|iterable)/.test(error.message ?? '')

/** It is the other error, or a new one that quotes it. */
function carries(error: ErrorSnapshot, other: ErrorSnapshot): boolean {
  if (errorText(error) === errorText(other)) return true
  return !!other.message && error.message?.includes(other.message) === true
}

const wasHanded = ({ record }: LinkedCall, { message }: ErrorSnapshot): boolean =>
  message !== undefined && record.args?.some((arg) => valueAt(arg, ['message']) === message) === true

/** The error that a `catch` block took and turned into the call's own, unless that block has a mistake itself. */
function causeOf({ record: { caught, error } }: LinkedCall): Caught | undefined {
  const cause = caught?.find(({ rethrown }) => rethrown)
  return cause && error && (!isMistake(error) || carries(error, cause.error)) ? cause : undefined
}

/** With no probe to record its `catch`, a call that throws right after its last child did is taken to wrap that error. */
function seemsToWrap({ code, record: { error }, children, end }: LinkedCall, child: LinkedCall): boolean {
  const isRightAfter = child === children.at(-1) && child.end <= end && end - child.end < WRAP_MS
  return code === undefined && error !== undefined && !isMistake(error) && isRightAfter
}

/** A call that awaits a promise which another call made gets that one's error, and is no ancestor of it. */
function withoutEchoes(origins: Origin[]): Origin[] {
  origins.sort((a, b) => a.call.end - b.call.end)
  return origins.filter(({ call, error, line }, index) => {
    const mayHaveWaited = call.record.busyMs === undefined || call.record.waits?.some((wait) => wait.line === line)
    const isSource = (other: Origin): boolean =>
      other.call.id !== call.id &&
      errorText(other.error) === errorText(error) &&
      other.call.end > call.record.start &&
      (mayHaveWaited || other.call.root === call.root || line === undefined)
    return !origins.slice(Math.max(0, index - MAX_RECENT), index).some(isSource)
  })
}

export function originsIn(calls: LinkedCall[]): Origin[] {
  const all: Origin[] = []
  /** For each call, the origin of the error that ended it, or else the last origin beneath it. */
  const latest = new Map<LinkedCall, Origin>()

  function sourceOf(error: ErrorSnapshot, call: LinkedCall): Origin | undefined {
    // A failed request or statement reaches its caller under another message.
    const isSource = (child: LinkedCall): boolean => {
      const [own, origin] = [child.record.error, latest.get(child)]
      if (own && (carries(error, own) || (isOutgoing(child) && child.end <= call.end))) return true
      if (own && seemsToWrap(call, child)) return true
      return origin !== undefined && carries(error, origin.error)
    }
    const source = call.children.findLast(isSource)
    return source && latest.get(source)
  }

  function add(origin: Origin): Origin {
    all.push(origin)
    return origin
  }

  function follow(call: LinkedCall): void {
    const { error, caught = [], at } = call.record
    const cause = causeOf(call)
    for (const each of caught) {
      if (each !== cause && !sourceOf(each.error, call) && !wasHanded(call, each.error))
        latest.set(call, add({ call, line: each.line, error: each.error, reached: undefined }))
    }
    if (!error || isIncoming(call)) return
    const first = cause ?? { error, line: at }
    const origin =
      sourceOf(first.error, call) ??
      (wasHanded(call, first.error) ? undefined : add({ call, line: first.line, error: first.error, reached: call }))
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
  return withoutEchoes(all)
}

/** The function that has to do something about an error, and its line. A failed request or statement is its caller's. */
export function ownerOf({ call, line, error }: Origin): { call: LinkedCall; line?: number } {
  const { parent } = call
  if (isFunction(call) || !parent || !isFunction(parent)) return { call, line }
  const { caught, at, waits } = parent.record
  const taken = caught?.find((each) => carries(each.error, error)) ?? caught?.[0]
  return {
    call: parent,
    line: call.record.from ?? taken?.line ?? (threw(parent) ? at : waits?.length === 1 ? waits[0]?.line : undefined),
  }
}
