// Records for calls that began with none, and then threw or never ended. Most were only counted, so nothing saw them begin.
import { saveLastMatch } from '../disguise/last-match'
import { now, setImmediate } from '../platform/system'
import { Call, nearestWithId, State } from './call'
import { captureEnding, hideInCallers } from './capture'
import { activeCall, isMuted, muted } from './context'
import { noteThrow } from './probes/throws'
import { giveId, reveal, tell } from './recording'
import { policy } from './sampling/policy'
import { Level, type Site } from './site'

const MAX_HELD_ERRORS = 16

/** The frames that one error has passed through so far, the innermost first. */
interface Passage {
  error: unknown
  beneath: Call | undefined
  frames: Call[]
}

export const untimedThrows: { held: Passage[] } = { held: [] }

export function untimedCall(site: Site, startedAt: number): Call {
  const call = new Call(site)
  call.startedAt = call.stretchStart = startedAt
  call.state = State.Kept
  call.subscribers = site.subscribers.filter(({ needs }) => needs !== 'times')
  call.noted.untimed = true
  return call
}

/** Gives the frames their ids, and each the one outside it as its parent. `frames` has the innermost first. */
export function placeFrames(frames: Call[], beneath: Call | undefined): void {
  let parent = beneath
  for (const frame of frames.toReversed()) {
    giveId(frame, State.Kept)
    frame.parentId = parent?.id ?? null
    frame.depth = (parent?.depth ?? 0) + 1
    frame.ancestor = parent
    parent = frame
  }
}

function release({ frames, beneath }: Passage): void {
  placeFrames(frames, beneath)
  for (const frame of frames.toReversed()) tell('start', frame)
  for (const frame of frames) {
    // An outer frame may have named a secret that an inner one holds.
    hideInCallers(frame)
    tell('end', frame)
  }
}

/** Those beneath one call, or all. */
export function releaseThrows(beneath?: Call): void {
  const { held } = untimedThrows
  const isDue = (passage: Passage): boolean => beneath === undefined || passage.beneath === beneath
  untimedThrows.held = held.filter((passage) => !isDue(passage))
  for (const passage of held.filter(isDue)) muted(() => release(passage))
}

function hold(frame: Call, error: unknown, above: Call | undefined): void {
  const beneath = nearestWithId(above)
  if (beneath?.isHeld) reveal(beneath)
  let passage = untimedThrows.held.find((each) => each.error === error && each.beneath === beneath)
  if (passage === undefined) {
    if (untimedThrows.held.length === MAX_HELD_ERRORS) releaseThrows()
    passage = { error, beneath, frames: [] }
    // An error passes through `async` functions in microtasks, which all run before this.
    if (untimedThrows.held.push(passage) === 1) setImmediate(() => releaseThrows()).unref()
  }
  // It has been running at least since the frame within it began.
  const end = frame.startedAt + frame.ms
  frame.startedAt = Math.min(frame.startedAt, passage.frames[0]?.startedAt ?? end)
  frame.ms = end - frame.startedAt
  frame.outcome = 'throw'
  captureEnding(frame, error)
  passage.frames.push(frame)
}

const mayKeepErrors = (site: Site): boolean => policy.tail.keepsErrors || policy.throttle.isFolded(site)

function ifWanted(site: Site, note: () => void): void {
  try {
    if (site.recordLevel < Level.Recorded || !mayKeepErrors(site) || isMuted() || !policy.tail.takesError(site)) return
    const restoreLastMatch = saveLastMatch()
    muted(note)
    restoreLastMatch?.()
  } catch {
    // The stack is full, and the app's own error must get through.
  }
}

/** Its record waits a moment, since the caller that the error reaches next is to be its parent. */
export function noteUntimedThrow(site: Site, error: unknown, step?: number, values?: unknown[]): void {
  ifWanted(site, () => {
    const frame = untimedCall(site, now())
    if (site.body) noteThrow(frame, step, values)
    hold(frame, error, activeCall())
  })
}

/** The same, for a call that has been timed and has no id. */
export function noteUnrecordedThrow({ site, startedAt, ms, details, ancestor }: Call, error: unknown): void {
  ifWanted(site, () => hold(Object.assign(untimedCall(site, startedAt), { ms, details }), error, ancestor))
}
