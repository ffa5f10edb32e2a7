// A recorded call's place in its tree, and whether `sample` and `maxDepth` keep it.
import { now, random } from '../platform/system'
import type { Call } from './call'
import { current } from './context'
import { settings } from './settings'
import { Level } from './site'

// A timer set up at start-up would otherwise inherit one draw of `sample` for the life of the process.
const REDRAW_AFTER_MS = 1000

export const draws = {
  /** The budget is used up. */
  isPaused: false,
  /** What has been decided about the root that is now starting, if anything. */
  verdict: undefined as boolean | undefined,
}

export function isPickedBySample(): boolean {
  return settings.sample === 1 || (random() < settings.sample && !draws.isPaused)
}

export function isLongOver(call: Call): boolean {
  return now() - call.startedAt - call.ms > REDRAW_AFTER_MS
}

export function placeInTree(call: Call, context: Call | undefined): void {
  const { running } = current
  let parent = running?.ownsContext === false && running.site.level >= Level.Recorded ? running : context
  if (call.site.isTest) parent = undefined
  while (parent !== undefined && parent.site.level < Level.Recorded && parent.id === 0) parent = parent.ancestor
  const { sample, maxDepth } = settings
  const redraw = parent === undefined || (call.ancestor === undefined && sample < 1 && isLongOver(parent))
  const drawn = redraw ? (draws.verdict ?? isPickedBySample()) : (parent as Call).sampled
  draws.verdict = undefined
  if (parent !== undefined && (parent.id !== 0 || !redraw)) {
    call.depth = parent.depth + 1
    call.parentId = parent.isQuiet ? parent.parentId : parent.id === 0 ? null : parent.id
  }
  call.sampled = drawn && call.depth <= maxDepth
}
