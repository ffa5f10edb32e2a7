// CommonJS is hooked where it is compiled. That sees a file whether it is required, imported or the entry, after any
// compiler has run, and once for each time that it really loads.
import Module = require('node:module')

import { pathToFileURL } from 'node:url'
import type { Selection } from '../config/selection'
import { logLoad } from '../control/hot/load-log'
import { hasSyncHooks } from '../platform/node-support'
import { patchNode } from '../platform/patch-node'
import { sourcelessFacts } from '../rewrite/facts'
import { offTheClock } from '../runtime/context'
import { startRequiring } from '../runtime/loading'
import { isNativeSource } from '../source/source-text'
import { noticeModule } from './app-start'
import { bridgeFor } from './bridge'
import { onRequiredModule } from './drivers'
import { isHalted } from './halt'
import { behindFacade } from './load'
import { isTracersOwn, prepare } from './prepare'
import { stopIfHalted } from './strict'

type Compile = (this: Module, source: string, file: string, format?: string, ...rest: unknown[]) => unknown
type LoadAddon = (module: Module, file: string, ...flags: unknown[]) => unknown

const JEST = /[\\/]node_modules[\\/]jest-(runtime|runner|environment-\w+)[\\/]/

export function hookCommonjs(selection: Selection, onJest: () => void): void {
  const bridge = bridgeFor(selection)
  patchNode<Compile>(Module.prototype, '_compile', (compile) => {
    return function (source, file, format, ...rest) {
      noticeModule(file, selection)
      logLoad(file)
      if (JEST.test(file)) onJest()
      const endLoading = startRequiring()
      try {
        const prepared = offTheClock(() => prepareToCompile(source, file, format, selection))
        stopIfHalted()
        const { code = source, facts } = prepared ?? {}
        const patcher = facts && bridge.open(facts)
        const compiledAs = prepared && !facts && format !== undefined ? prepared.format : format
        const result = compile.call(this, code, file, compiledAs, ...rest)
        patcher?.commonjs(this)
        if (typeof file !== 'string') return result
        if (!format?.startsWith('module')) bridge.driver(file, this.exports)
        else if (!hasSyncHooks) onRequiredModule(file, this.exports, selection)
        return result
      } finally {
        endLoading?.()
      }
    }
  })

  patchNode<LoadAddon>(process, 'dlopen', (dlopen) => (addon, file, ...flags) => {
    const result = dlopen(addon, file, ...flags)
    const module = selection.moduleOf(file)
    if (isHalted() || isTracersOwn(file) || !selection.includesModule(module)) return result
    const { ModulePatcher } = require('../wrap/module-patcher') as typeof import('../wrap/module-patcher')
    new ModulePatcher(sourcelessFacts(module), selection, isNativeSource).commonjs(addon)
    return result
  })
}

function prepareToCompile(
  source: string,
  file: string,
  format: string | undefined,
  selection: Selection,
): ReturnType<typeof prepare> {
  if (typeof source !== 'string' || typeof file !== 'string' || behindFacade.has(file)) return undefined
  const url = format?.startsWith('module') ? pathToFileURL(file).href : file
  const mustBeInPlace = (found: string): string | undefined =>
    found === 'module' ? 'it is loaded by require()' : undefined
  return prepare({ file, url, format, source: () => source, mustBeInPlace }, selection)
}
