// Rewritten code reaches the tracer by a bare global name, which needs no import and survives a local `globalThis`.

import type { Selection } from '../config/selection'
import { correctStackTraces } from '../disguise/stack-formatter'
import { showOriginalSources } from '../disguise/to-string'
import { noteModuleScope } from '../heap/roots'
import { BRIDGE, type Facts } from '../rewrite/facts'
import { asOwnWork } from '../runtime/context'
import type { Probe } from '../runtime/probes/probe'
import { openProbes } from '../runtime/probes/table'
import type { ModulePatcher } from '../wrap/module-patcher'
import { onDriverFile } from './drivers'
import type { LibraryLoading } from './libraries/loading'

export interface Bridge {
  open(facts: Facts): ModulePatcher
  /** `closure` is any function of the module's scope. */
  probes(facts: string, closure?: unknown): readonly Probe[]
  driver(file: string, exports: unknown): void
  /** Set if the config has `libraries`. */
  libraries?: LibraryLoading
}

export function bridgeFor(selection: Selection): Bridge {
  return {
    open: (facts) =>
      asOwnWork(() => {
        const { ModulePatcher } = require('../wrap/module-patcher') as typeof import('../wrap/module-patcher')
        return new ModulePatcher(facts, selection)
      }),
    probes: (facts, closure) =>
      asOwnWork(() => {
        const probes = openProbes(facts, selection)
        noteModuleScope(probes.find(({ site }) => site)?.site?.module, closure)
        return probes
      }),
    driver: (file, exports) => onDriverFile(file, exports, selection),
  }
}

export function installBridge(selection: Selection): void {
  Object.defineProperty(globalThis, BRIDGE, { value: bridgeFor(selection), configurable: true })
  correctStackTraces()
  showOriginalSources()
}
