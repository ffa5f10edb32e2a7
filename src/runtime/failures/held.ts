// What happens to an error. A call with no record that throws or catches one is held beneath its request, or the nearest
// call with an id, until that ends. Only then is it known whether the error mattered.
import { saveLastMatch } from '../../disguise/last-match'
import { afterQueuedMicrotasks, now, setImmediate, types } from '../../platform/system'
import { describeError } from '../../values/errors'
import { type Call, nearestUnfinished, State } from '../call'
import { appPlaceOf } from '../call-site'
import { addTo, captureError } from '../capture'
import { activeCall, isMuted, muted } from '../context'
import { reveal } from '../recording'
import { policy } from '../sampling/policy'
import { settings } from '../settings'
import { Level, type Site } from '../site'
import { identityOf, idOfError } from './error-ids'
import { type Frame, recordFrames, untimedCall } from './frames'
import { MAX_CAUGHT, noteCaught, noteThrow, type Sighting } from './notes'

const MAX_FRAMES = 64

interface HeldFrame extends Frame {
  /** The latest that it threw or caught, and whether it or a call within it was the first to meet that. */
  error: unknown
  isFirst: boolean
  /** It is recorded, however its request ends. */
  isTaken: boolean
  /** Past the tail sampler's rate, values are copied only if it turns out to matter. */
  postponed: (() => void)[]
}

interface Held {
  frames: HeldFrame[]
  /** The error that a callback or the framework was last handed. */
  handed?: Error
}

const heldBeneath = new Map<Call | undefined, Held>()
/** The frame from which an error is now on its way down the stack. */
let unwinding: HeldFrame | undefined
let isReleaseDue = false

export const holdsErrors = (): boolean => heldBeneath.size > 0

export const keepsErrorsOf = (site: Site): boolean =>
  site.recordLevel >= Level.Recorded && (policy.tail.keepsErrors || policy.throttle.isFolded(site)) && !isMuted()

/** A function's call that only a watcher gets cannot be the parent of a kept one. */
function ownerAt(nearest: Call | undefined): Call | undefined {
  let call = nearestUnfinished(nearest)
  while (call && (!call.hasId || (call.state === State.Watched && call.site.traits.isFunction)))
    call = nearestUnfinished(call.ancestor)
  return call
}

function heldFor(owner: Call | undefined): Held {
  const held = heldBeneath.get(owner) ?? { frames: [] }
  heldBeneath.set(owner, held)
  if (isReleaseDue || owner?.site.traits.isIncoming) return held
  isReleaseDue = true
  // An error passes through `async` functions in microtasks, which all run before this.
  setImmediate(() => {
    isReleaseDue = false
    for (const each of [...heldBeneath.keys()]) if (!each?.site.traits.isIncoming) releaseBeneath(each, false)
  }).unref()
  return held
}

/** Records those that are wanted, and goes on holding the rest. */
function recordSome(held: Held, owner: Call | undefined, isWanted: (frame: HeldFrame) => boolean): void {
  const wanted = held.frames.filter(isWanted)
  if (wanted.length === 0) return
  held.frames = held.frames.filter((frame) => !isWanted(frame))
  const restoreLastMatch = saveLastMatch()
  // The objects may have changed since, so only their classes are still sure.
  for (const copy of wanted.flatMap(({ postponed }) => postponed)) settings.snapshots.withoutContents(copy)
  muted(() => recordFrames(wanted, owner))
  restoreLastMatch?.()
}

function hold(call: Call, error: unknown, step: number | undefined): HeldFrame {
  const owner = ownerAt(call.ancestor)
  const held = heldFor(owner)
  idOfError(error)
  if (held.frames.length >= MAX_FRAMES) {
    const staying = held.frames.filter((each) => each.error === error).slice(0, MAX_FRAMES / 2)
    recordSome(held, owner, (each) => each.isTaken && !staying.includes(each))
    held.frames = staying
  }
  const earliest = held.frames.find((each) => each.error === error)
  let frame = held.frames.find((each) => each.call === call)
  if (frame === undefined) {
    frame = { call, error, isFirst: false, isTaken: false, above: undefined, postponed: [] }
    held.frames.push(frame)
  }
  // Only the stack says who called whom. Whoever awaits a promise, or throws an error again, may be anyone.
  const inner = unwinding?.error === error && !call.site.body?.throwing?.includes(step ?? -1) ? unwinding : undefined
  if (inner) inner.above = frame
  if (inner || frame.error !== error || !frame.isFirst)
    frame.isFirst = inner !== undefined || (earliest === undefined && held.handed !== error)
  frame.error = error
  unwinding = undefined
  return frame
}

function copyFor({ call, postponed }: HeldFrame, isNow: boolean, copy: () => void): void {
  if (call.isRecorded) return
  if (isNow && postponed.length === 0) copy()
  else if (postponed.push(copy) > MAX_CAUGHT + 1) postponed.splice(MAX_CAUGHT - 1, 1)
}

/** Its record, if it gets one, does not depend on what is held here. */
const isSettled = ({ isSampled, state }: Call): boolean => isSampled || state === State.Kept

export function onCatch(call: Call, sighting: Sighting): void {
  const { site } = call
  const { error, step } = sighting
  if (call.isRecorded || call.isSampled) noteCaught(call, sighting)
  if (isSettled(call) || !policy.tail.keepsErrors || !keepsErrorsOf(site)) unwinding = undefined
  else copyFor(hold(call, error, step), policy.tail.copiesCaught(site, error), () => noteCaught(call, sighting))
}

/** For a call that has just ended with this error. Only a probe has a `sighting`. */
export function onThrow(call: Call, error: unknown, sighting: Sighting | undefined): void {
  const { site } = call
  if (sighting && (call.isRecorded || call.isSampled)) noteThrow(call, sighting)
  if (isSettled(call) || site.traits.isIncoming || !keepsErrorsOf(site)) return
  const isTaken = policy.tail.takesError(site, error)
  if (!isTaken && !policy.tail.keepsErrors) return
  const frame = hold(call, error, sighting?.step)
  frame.isTaken = isTaken
  if (!sighting && call.progress?.line) call.noted.at = call.progress.line
  copyFor(frame, isTaken, () => {
    if (sighting) noteThrow(call, sighting)
    addTo(call, () => captureError(call, error))
  })
  const isRejection = sighting ? site.traits.awaits || site.traits.yields : site.asynchronous
  if (isRejection || !frame.isFirst) return
  unwinding = frame
  afterQueuedMicrotasks(endUnwinding)
}

function endUnwinding(): void {
  unwinding = undefined
}

/** For a call that was only counted. */
export function onCountedThrow(site: Site, error: unknown, sighting?: Sighting): void {
  try {
    if (site.level === Level.Off || site.counter === undefined) return
    site.counter.errors++
    if (!keepsErrorsOf(site)) return
    onThrow(Object.assign(untimedCall(site, now(), activeCall()), { outcome: 'throw' }), error, sighting)
  } catch {
    // The stack is full, and the app's own error must get through.
  }
}

/** For an error that is not thrown, and goes to a callback or to the framework, which may know its request. */
export function onHanded(error: unknown, knownRequest?: Call): void {
  if (!policy.tail.keepsErrors || isMuted()) return
  // Some errors, such as Fastify's, only inherit from `Error`.
  const isError = types.isNativeError(error) || (knownRequest && !types.isProxy(error) && error instanceof Error)
  if (!isError) return
  const above = knownRequest ?? activeCall()
  const request = above?.site.traits.isIncoming ? above : above?.request
  unwinding = undefined
  if (request?.outcome === 'pending') heldFor(request).handed = error
}

function keepFailedRequest(request: Call, held: Held): void {
  const { frames, handed } = held
  const { tail } = policy
  // It is kept whole or not at all, and counts against the rate of each function in it.
  const isTaken = (frames.length > 0 ? frames : [{ call: request, error: handed }])
    .map(({ call, error }) => tail.takesFailure(call.site, error))
    .includes(true)
  if (!isTaken && !request.isSampled && !frames.some(({ isTaken }) => isTaken)) return
  recordSome(held, request, () => true)
  muted(() => reveal(request, true))
  if (!handed) return
  addTo(request, () => {
    const isPlaced = frames.some(({ call, error }) => error === handed && call.site.body)
    const place = isPlaced ? undefined : appPlaceOf(handed)
    const error = describeError(handed, settings.snapshots)
    request.noted.caught = [{ error, ...identityOf(handed), ...(place && { place }) }]
  })
}

/** `owner` is about to end, or has held its frames long enough. Those that are not taken may yet matter further up. */
export function releaseBeneath(owner: Call | undefined, hasFailed: boolean): void {
  const isFailedRequest = hasFailed && owner?.hasId && owner.site.traits.isIncoming && policy.tail.keepsErrors
  const held = heldBeneath.get(owner)
  heldBeneath.delete(owner)
  if (isFailedRequest) keepFailedRequest(owner, held ?? { frames: [] })
  if (isFailedRequest || held === undefined) return
  recordSome(held, owner, ({ isTaken }) => isTaken)
  if (owner === undefined || owner.site.traits.isIncoming || held.frames.length === 0) return
  const above = heldFor(ownerAt(owner.ancestor))
  above.frames = [...above.frames, ...held.frames].slice(-2 * MAX_FRAMES)
}

/** Records all that are taken, for outputs that are about to be read. */
export function releaseTaken(): void {
  for (const [owner, held] of heldBeneath) recordSome(held, owner, ({ isTaken }) => isTaken)
}

/** The process may be ending for this error, or for one in the code that now runs, so no rate applies to those. */
export function releaseFatal(error?: unknown): void {
  const running = ownerAt(activeCall())
  for (const [owner, held] of heldBeneath) {
    const isAtFault = owner === running || held.frames.some((frame) => frame.error === error)
    recordSome(held, owner, ({ isTaken }) => isTaken || isAtFault)
  }
}
