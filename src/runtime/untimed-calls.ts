// Records for calls that were only counted, and then threw or never ended. Nothing saw them begin.
import { now, setImmediate } from '../platform/system'
import { Call } from './call'
import { captureEnding } from './capture'
import { activeCall, isMuted, muted } from './context'
import { noteThrow } from './probes/throws'
import { nearestWithId, reveal } from './quiet'
import { handOver, nextId } from './recording'
import type { Site } from './site'

const MAX_HELD_ERRORS = 16

/** The frames that one error has passed through so far, the innermost first. */
interface Passage {
  error: unknown
  beneath: Call | undefined
  frames: Call[]
}

/** Whether to record a throw of this function. */
export const untimedThrows: { isWanted: ((site: Site) => boolean) | undefined; held: Passage[] } = {
  isWanted: undefined,
  held: [],
}

export function untimedCall(site: Site, startedAt: number): Call {
  const call = new Call(site)
  call.startedAt = call.stretchStart = startedAt
  call.sampled = true
  call.subscribers = site.recorders
  call.noted.untimed = true
  return call
}

/** Gives the frames their ids, and each the one outside it as its parent. `frames` has the innermost first. */
export function placeFrames(frames: Call[], beneath: Call | undefined): void {
  let parent = beneath
  for (const frame of frames.toReversed()) {
    frame.id = nextId()
    frame.parentId = parent?.id ?? null
    frame.depth = (parent?.depth ?? 0) + 1
    frame.ancestor = beneath
    parent = frame
  }
}

function release({ frames, beneath }: Passage): void {
  placeFrames(frames, beneath)
  for (const frame of frames.toReversed()) for (const each of frame.subscribers) each.start?.(frame)
  for (const frame of frames) handOver(frame)
}

/** Those beneath one call, or all. */
export function releaseThrows(beneath?: Call): void {
  const { held } = untimedThrows
  const isDue = (passage: Passage): boolean => beneath === undefined || passage.beneath === beneath
  untimedThrows.held = held.filter((passage) => !isDue(passage))
  for (const passage of held.filter(isDue)) muted(() => release(passage))
}

function hold(site: Site, error: unknown, step: number | undefined, values: unknown[] | undefined): void {
  const beneath = nearestWithId(activeCall())
  if (beneath?.isQuiet) reveal(beneath)
  let passage = untimedThrows.held.find((each) => each.error === error && each.beneath === beneath)
  if (passage === undefined) {
    if (untimedThrows.held.length === MAX_HELD_ERRORS) releaseThrows()
    passage = { error, beneath, frames: [] }
    // An error passes through `async` functions in microtasks, which all run before this.
    if (untimedThrows.held.push(passage) === 1) setImmediate(() => releaseThrows()).unref()
  }
  const frame = untimedCall(site, passage.frames[0]?.startedAt ?? now())
  frame.outcome = 'throw'
  if (site.body) noteThrow(frame, step, values)
  captureEnding(frame, error)
  passage.frames.push(frame)
}

/** Its record waits a moment, since the caller that the error reaches next is to be its parent. */
export function noteUntimedThrow(site: Site, error: unknown, step?: number, values?: unknown[]): void {
  try {
    if (untimedThrows.isWanted === undefined || isMuted() || !untimedThrows.isWanted(site)) return
    muted(() => hold(site, error, step, values))
  } catch {
    // The stack is full, and the app's own error must get through.
  }
}
