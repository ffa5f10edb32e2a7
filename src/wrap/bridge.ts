import type { Selection } from '../config/selection'
import { BRIDGE, type Facts } from '../rewrite/facts'
import { correctStackTraces } from '../runtime/stack-frames'
import { ModulePatcher } from './module-patcher'

export interface Bridge {
  open(facts: Facts): ModulePatcher
}

/** Rewritten code reaches the tracer by a bare global name, which needs no import and survives a local `globalThis`. */
export function installBridge(selection: Selection): void {
  const bridge: Bridge = { open: (facts) => new ModulePatcher(facts, selection) }
  Object.defineProperty(globalThis, BRIDGE, { value: bridge, configurable: true })
  correctStackTraces()
}
