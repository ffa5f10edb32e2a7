// How much of a recorded call's busy time goes to loading modules, which is no hot path of its own.
import { now } from '../platform/system'
import type { Call } from './call'
import { current } from './context'
import { rounded } from './details'

let loadingIn: Call | undefined

/** Gives the function to call once the module has run. What that module loads in turn is part of it. */
export function startLoading(): (() => void) | undefined {
  const call = current.running
  if (!call?.probed || call.id === 0 || call === loadingIn) return undefined
  const [outer, startedAt, { heldMs }] = [loadingIn, now(), call]
  loadingIn = call
  return () => {
    loadingIn = outer
    // Traced calls and the tracer's own work have been taken off `heldMs` in the meantime.
    call.noted.loadMs = rounded((call.noted.loadMs ?? 0) + Math.max(0, now() - startedAt + call.heldMs - heldMs))
  }
}
