import type { Selection } from '../config/selection'
import { correctStackTraces } from '../disguise/stack-frames'
import { BRIDGE, type Facts } from '../rewrite/facts'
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
