// Calls that began with no record, and get one after all.
import { Call, State } from '../call'
import { hideInCallers } from '../capture'
import { giveId, reveal, tell } from '../recording'
import { NOBODY, type Site } from '../site'
import { addWaiting } from '../unfinished'

export interface Frame {
  call: Call
  /** A call that is known to have been above it. */
  above?: Frame
}

/** For a call that was only counted, so that nothing saw it begin. */
export function untimedCall(site: Site, startedAt: number, ancestor: Call | undefined): Call {
  const call = Object.assign(new Call(site), { startedAt, ancestor, subscribers: NOBODY, statistics: undefined })
  call.noted.untimed = true
  return call
}

function keep(call: Call, parent: Call | undefined): void {
  const { site, subscribers } = call
  const wasWatched = call.isRecorded
  const recorders = site.subscribers.filter(({ needs, watching }) => needs !== 'times' && !(wasWatched && watching))
  const stillOwed = call.outcome === 'pending' ? subscribers.filter((each) => !recorders.includes(each)) : []
  call.subscribers = [...stillOwed, ...recorders]
  if (call.hasId) call.state = State.Kept
  else giveId(call, State.Kept)
  call.parentId = parent?.id ?? null
  call.depth = (parent?.depth ?? 0) + 1
  call.request ??= parent?.site.traits.isIncoming ? parent : parent?.request
  if (call.outcome !== 'pending') call.ancestor = parent
  if (site.traits.isFunction && !wasWatched) call.noted.untimed = true
  call.subject?.describe(call)
  tell('start', call)
}

/** Each goes under the frame above it, if that is among them, and otherwise under `owner`. Inner ones come first. */
export function recordFrames(frames: Frame[], owner: Call | undefined): void {
  if (frames.length === 0) return
  if (owner) reveal(owner, true)
  const aboveOf = ({ above }: Frame): Frame | undefined => (above && frames.includes(above) ? above : undefined)
  for (const frame of frames) {
    // It has been running at least since the call within it began.
    const outer = aboveOf(frame)?.call
    const earlierMs = outer ? Math.max(0, outer.startedAt - frame.call.startedAt) : 0
    if (outer) Object.assign(outer, { startedAt: outer.startedAt - earlierMs, ms: outer.ms + earlierMs })
  }
  const unplaced = new Set(frames)
  function place(frame: Frame): void {
    if (!unplaced.delete(frame)) return
    const above = aboveOf(frame)
    if (above) place(above)
    keep(frame.call, above?.call.hasId ? above.call : owner)
  }
  frames.forEach(place)
  for (const call of frames.map(({ call }) => call).sort((a, b) => a.startedAt + a.ms - (b.startedAt + b.ms))) {
    // An outer frame may have named a secret that an inner one holds.
    hideInCallers(call)
    if (call.outcome === 'pending') addWaiting(call)
    else tell('end', call)
  }
}
