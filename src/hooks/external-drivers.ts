// Hooks the drivers that a bundle has left external. With no preload, nothing else sees them load.
import Module = require('node:module')

import { reasonOf, say } from '../platform/messages'
import { patchNode } from '../platform/patch-node'
import { exists, fs, path } from '../platform/system'
import { DRIVERS } from '../queries/drivers'
import { driverFileAt, patchDriverFile } from '../queries/loading'
import { asOwnWork, muted } from '../runtime/context'
import { awaitSqlite } from './node-sqlite'

type Compile = (this: Module, source: string, file: unknown, ...rest: unknown[]) => unknown

function notice(file: unknown, exports: unknown): void {
  const found = typeof file === 'string' && muted(() => driverFileAt(file))
  if (found) asOwnWork(() => patchDriverFile(found, exports))
}

/** No cache lists the ES modules that have loaded, but `require` gives the very same instance. */
function fetchModules(entry: string): void {
  const load = Module.createRequire(entry)
  for (const { package: name, modules = [] } of DRIVERS.filter((each) => each.modules)) {
    const folder = load.resolve
      .paths(name)
      ?.map((each) => path.join(each, name))
      .find(exists)
    if (!folder) continue
    try {
      for (const file of modules.map((inner) => path.join(fs.realpathSync(folder), inner)))
        if (exists(file) && driverFileAt(file)?.isKnown) notice(file, load(file))
    } catch (error) {
      say(`${name} could not be hooked (${reasonOf(error)}), so it runs untouched`)
    }
  }
}

export function hookExternalDrivers(): void {
  awaitSqlite()
  patchNode<Compile>(Module.prototype, '_compile', (compile) => {
    return function (source, file, ...rest) {
      const result = compile.call(this, source, file, ...rest)
      notice(file, this.exports)
      return result
    }
  })
  // The imports of a bundle that is an ES module have run before any of its own code.
  for (const [file, module] of Object.entries(Module.createRequire(process.execPath).cache))
    if (module?.loaded) notice(file, module.exports)
  const entry = process.argv[1]
  if (!process.mainModule && entry && exists(entry)) fetchModules(fs.realpathSync(entry))
}
