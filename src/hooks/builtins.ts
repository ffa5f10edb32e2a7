import { isBuiltin } from 'node:module'
import type { Selection } from '../config/selection'
import { privately } from '../platform/private-require'
import { loadBuiltins, patchBuiltin, selectedBuiltins, withPrefix } from '../wrap/builtin'

export function hookBuiltins(selection: Selection): void {
  const { Hook } = privately(() => require('require-in-the-middle') as typeof import('require-in-the-middle'))
  const names = selectedBuiltins(selection)
    .flatMap((module) => [module, module.slice('node:'.length)])
    .filter(isBuiltin)

  new Hook(names, (exports, name) => {
    // `sqlite` and `test` without the prefix are packages, which the hook takes for the same.
    if (exports === process.getBuiltinModule(withPrefix(name)))
      patchBuiltin(withPrefix(name), exports as object, selection)
    return exports
  })
  // An `import` goes past that hook, so the built-ins are loaded through it first.
  loadBuiltins(selection)
}
