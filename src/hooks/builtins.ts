import { builtinModules, syncBuiltinESMExports } from 'node:module'
import type { Selection } from '../config/selection'
import { isBuiltin } from '../config/selector'
import { privately } from '../private-require'
import { sourcelessFacts, WHOLE_MODULE } from '../rewrite/facts'
import { ownValue, setValue } from '../values/reflection'
import { ModulePatcher } from '../wrap/module-patcher'
import { wrappers } from '../wrap/wrap-function'

// Loading these prints a warning or changes the process, so a wildcard wraps them only if the app requires them.
const NOT_HARMLESS = /^node:(_|domain$|punycode$|repl$|sys$|wasi$|sqlite$|test|trace_events$|inspector|quic$|ffi$)/
const ONLY_PREFIXED = ['node:test', 'node:sqlite', 'node:sea']

export function selectedBuiltins(selection: Selection): string[] {
  const all = [...builtinModules.map((name) => (isBuiltin(name) ? name : `node:${name}`)), ...ONLY_PREFIXED]
  return [...new Set(all)].filter((module) => selection.includesModule(module))
}

export function hookBuiltins(selection: Selection): void {
  const selected = selectedBuiltins(selection)
  const { Hook } = privately(() => require('require-in-the-middle') as typeof import('require-in-the-middle'))
  new Hook([...selected, ...selected.map((module) => module.slice('node:'.length))], (exports, name) => {
    const module = isBuiltin(name) ? name : `node:${name}`
    new ModulePatcher(sourcelessFacts(module), selection, () => true).members(exports, { name: WHOLE_MODULE })
    syncBuiltinESMExports()
    // `setTimeout` is the same function as `timers.setTimeout`.
    for (const key of Object.keys(exports as object)) {
      const wrapper = wrappers.get(ownValue(globalThis, key) as object)
      if (wrapper) setValue(globalThis, key, wrapper)
    }
    return exports
  })
  // An `import` goes past that hook, so the built-ins are required ahead of it.
  for (const module of selected) {
    const isNamed = selection.include.some(({ text }) => text.split('#')[0] === module)
    try {
      if (isNamed || !NOT_HARMLESS.test(module)) require(module)
    } catch {
      // This Node does not have it.
    }
  }
}
