import { builtinModules, syncBuiltinESMExports } from 'node:module'
import type { Selection } from '../config/selection'
import { isBuiltin } from '../config/selector'
import { sourcelessFacts, WHOLE_MODULE } from '../rewrite/facts'
import { ownValue, setValue } from '../values/reflection'
import { ModulePatcher } from './module-patcher'
import { wrappers } from './wrap-function'

// Loading these prints a warning or changes the process, so a wildcard does not load them.
const NOT_HARMLESS = /^node:(_|domain$|punycode$|repl$|sys$|wasi$|sqlite$|test|trace_events$|inspector|quic$|ffi$)/
const ONLY_PREFIXED = ['node:test', 'node:sqlite', 'node:sea']

export const withPrefix = (name: string): string => (isBuiltin(name) ? name : `node:${name}`)

export function selectedBuiltins(selection: Selection): string[] {
  return [...new Set([...builtinModules.map(withPrefix), ...ONLY_PREFIXED])].filter((module) =>
    selection.includesModule(module),
  )
}

/** The selected built-ins that may be loaded before the app asks for them, with their exports. */
export function loadBuiltins(selection: Selection): [module: string, exports: object][] {
  return selectedBuiltins(selection).flatMap((module) => {
    const isNamed = selection.include.some(({ text }) => text.split('#')[0] === module)
    const exports = isNamed || !NOT_HARMLESS.test(module) ? process.getBuiltinModule(module) : undefined
    return exports ? [[module, exports]] : []
  })
}

export function patchBuiltin(module: string, exports: object, selection: Selection): void {
  new ModulePatcher(sourcelessFacts(module), selection, () => true).members(exports, { name: WHOLE_MODULE })
  syncBuiltinESMExports()
  // `setTimeout` is the same function as `timers.setTimeout`.
  for (const key of Object.keys(exports)) {
    const wrapper = wrappers.get(ownValue(globalThis, key) as object)
    if (wrapper) setValue(globalThis, key, wrapper)
  }
}
