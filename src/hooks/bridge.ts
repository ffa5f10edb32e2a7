// Rewritten code reaches the tracer by a bare global name, which needs no import and survives a local `globalThis`.
import type { Selection } from '../config/selection'
import { correctStackTraces } from '../disguise/stack-frames'
import { showOriginalSources } from '../disguise/to-string'
import { BRIDGE, type Facts } from '../rewrite/facts'
import type { Probe } from '../runtime/probe'
import type { ModulePatcher } from '../wrap/module-patcher'

export interface Bridge {
  open(facts: Facts): ModulePatcher
  probes(facts: string): Probe[]
}

export function bridgeFor(selection: Selection): Bridge {
  return {
    open: (facts) =>
      new (require('../wrap/module-patcher') as typeof import('../wrap/module-patcher')).ModulePatcher(
        facts,
        selection,
      ),
    probes: (facts) =>
      (require('../runtime/probe-table') as typeof import('../runtime/probe-table')).openProbes(facts, selection),
  }
}

export function installBridge(selection: Selection): void {
  Object.defineProperty(globalThis, BRIDGE, { value: bridgeFor(selection), configurable: true })
  correctStackTraces()
  showOriginalSources()
}
