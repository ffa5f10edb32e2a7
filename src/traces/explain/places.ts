// From a call that suffered to the line that a person would edit.
import type { Wait } from '../../runtime/details'
import { counted } from '../../values/counted'
import { placeText } from '../shown'
import { greatest, isFunction, isPending, type LinkedCall, lineageOf, mayWait } from './calls'
import type { Place, Scene } from './scene'

/** A helper is not to blame for a wait if it is this many times quicker for others. */
const QUICKER = 4

/** The wait at which an unfinished call is. */
export const currentWaitOf = ({ record: { at, waits } }: LinkedCall): Wait | undefined =>
  waits?.find(({ line }) => line === at)

/** The wait of `parent` that fits this child best. Only a statement or a request says which it is, but the times agree. */
export function waitFor(child: LinkedCall, parent: LinkedCall): Wait | undefined {
  if (child.record.start >= parent.end) return undefined
  if (child.record.from) return parent.record.waits?.find(({ line }) => line === child.record.from)
  if (isPending(child)) return currentWaitOf(parent)
  const waitedMs = child.record.ms - child.heldMs
  const longEnough = parent.record.waits?.filter(({ ms }) => ms >= 0.8 * waitedMs) ?? []
  return greatest(longEnough, ({ ms, count }) => -Math.abs(ms / count - child.record.ms))
}

/** Where the nearest function above a call waits for it. */
export function placeAbove(call: LinkedCall): Place | undefined {
  const { parent } = call
  return parent && isFunction(parent)
    ? { call: parent, line: call.record.from ?? waitFor(call, parent)?.line }
    : undefined
}

/** The place itself if it lies in a function, or else the nearest that does. */
export function inFunction(place: Place): Place {
  if (isFunction(place.call)) return place
  const call = lineageOf(place.call).find(isFunction)
  const { place: text } = place.call.record
  return text ? { call: place.call, text } : (placeAbove(place.call) ?? (call ? { call } : place))
}

export const callerOf = (call: LinkedCall): LinkedCall | undefined =>
  lineageOf(call).find((each) => each.id !== call.id && isFunction(each))

/** It names the caller, since for a function that is called too often the edit may belong there. */
export function callsText(call: LinkedCall, count: number, caller: LinkedCall | undefined): string {
  const from = caller ? ` from ${caller.record.name} (${placeText(caller.record.module, caller.line)})` : ''
  return `${count > 1 ? `${counted(count, 'call')} of ` : ''}${call.record.name}${from}`
}

const isInPackage = ({ record }: LinkedCall): boolean => /(^|\/)node_modules\/|^node:/.test(record.module)

/** Nobody edits a package, so a place in one gives way to where the app called it, if the trace has that. */
export function inOwnCode(place: Place): Place {
  if (place.text || !isInPackage(place.call)) return place
  const entry = lineageOf(place.call).find(({ parent }) => parent && isFunction(parent) && !isInPackage(parent))
  if (!entry) return place
  return (mayWait(entry) && placeAbove(entry)) || { call: entry.parent as LinkedCall }
}

export function noteQuickest(calls: LinkedCall[], quickest: Scene['quickest']): void {
  for (const call of calls) {
    if (!call.parent || !mayWait(call) || isPending(call)) continue
    const byCaller = quickest.get(call.id) ?? new Map<string, number>()
    byCaller.set(call.parent.id, Math.min(call.record.ms, byCaller.get(call.parent.id) ?? Infinity))
    quickest.set(call.id, byCaller)
  }
}

/** It does little but pass a wait on, and is quick when it is called from elsewhere. So the fault is in what it was asked. */
function isSharedHelper(call: LinkedCall, { quickest }: Scene): boolean {
  const { id, parent, record } = call
  if (!parent || (record.waits?.length ?? 0) > 2) return false
  const isQuick = (ms: number): boolean => QUICKER * ms < record.ms
  const isQuickElsewhere = [...(quickest.get(id) ?? [])].some(([caller, ms]) => caller !== parent.id && isQuick(ms))
  const hasLineOfItsOwn = waitFor(call, parent)?.count === 1 && waitFor(call, parent)?.on !== 'many'
  return (
    isQuickElsewhere || (hasLineOfItsOwn && parent.children.some((each) => each.id === id && isQuick(each.record.ms)))
  )
}

/** The place of a long wait, outside drivers and shared helpers. */
export function placeOfWait(start: Place, scene: Scene): Place {
  let place = inFunction(start)
  for (
    let above = placeAbove(place.call);
    above?.line && isSharedHelper(place.call, scene);
    above = placeAbove(place.call)
  )
    place = above
  return place
}
