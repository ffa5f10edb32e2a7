// How much of a recorded call's busy time goes to loading modules, which is no hot path of its own.
import { now } from '../platform/system'
import type { Call } from './call'
import { current } from './context'
import { rounded } from './details'

let requiringIn: Call | undefined
let lastImport: { id: number; stretchStart: number; busyMs: number } | undefined

const busyMsSoFar = (call: Call): number => call.heldMs + now() - call.stretchStart

function loader(): Call | undefined {
  const call = current.running
  return call?.probed && call.hasId && call !== requiringIn ? call : undefined
}

function addSince(busyMs: number, call: Call): void {
  call.noted.loadMs = rounded((call.noted.loadMs ?? 0) + Math.max(0, busyMsSoFar(call) - busyMs))
}

/** Gives the function to call once a required module has run. What that module loads in turn is part of it. */
export function startRequiring(): (() => void) | undefined {
  const call = loader()
  if (!call) return undefined
  const [outer, busyMs] = [requiringIn, busyMsSoFar(call)]
  requiringIn = call
  return () => {
    requiringIn = outer
    lastImport = undefined
    addSince(busyMs, call)
  }
}

/** Node may link all that an `import()` needs in one go. That has no end to hook, so it counts from module to module. */
export function noteImport(): void {
  const call = loader()
  if (!call) return
  const { id, stretchStart } = call
  if (lastImport?.id === id && lastImport.stretchStart === stretchStart) addSince(lastImport.busyMs, call)
  lastImport = { id, stretchStart, busyMs: busyMsSoFar(call) }
}
