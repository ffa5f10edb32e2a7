// A quiet call has an id and is timed, but takes no arguments, and reaches no output unless it turns out to matter.

import { type Call, nearestUnfinished } from './call'
import { readArguments } from './capture'
import { dismiss } from './registry'

/** Whoever makes calls quiet decides on them here. */
export interface Policy {
  /** For each call with an id, once it has begun. */
  onStart?(call: Call): void
  /** For each timed call, before its times are filed. It may reveal a quiet one. */
  onEnd(call: Call): void
}

export const quiet: { policy: Policy | undefined } = { policy: undefined }

/** The nearest call that has an id, and is unfinished. */
export function nearestWithId(call: Call | undefined): Call | undefined {
  let found = nearestUnfinished(call)
  while (found?.id === 0) found = nearestUnfinished(found.ancestor)
  return found
}

function keepUndrawn(call: Call): void {
  call.isKept = call.noted.undrawn = true
  call.subscribers = call.site.subscribers
  readArguments(call)
}

/**
 * Has a call recorded, and the quiet ones above it too, so that its record has its true parent. Until then, a call's
 * `parentId` is that of its nearest ancestor that is not quiet. Gives those that were quiet.
 */
export function reveal(call: Call): Call[] {
  const revealed: Call[] = []
  for (let at: Call | undefined = call; at !== undefined; ) {
    if (at.isQuiet) revealed.push(at)
    if (at.isQuiet && !at.sampled) keepUndrawn(at)
    at.isQuiet = false
    const above: Call | undefined = nearestWithId(at.ancestor)
    if (above === undefined || above.id <= (at.parentId ?? 0)) break
    at.parentId = above.id
    at = above.isQuiet ? above : undefined
  }
  for (const each of revealed.toReversed()) {
    for (const subscriber of each.subscribers) {
      try {
        if (subscriber.gone !== true) subscriber.start?.(each)
      } catch (error) {
        if (!(error instanceof RangeError)) dismiss(subscriber, error)
      }
    }
  }
  return revealed
}
