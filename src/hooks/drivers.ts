// Hands the files of database drivers to `queries/`, which is loaded only if the config asks for it.
import { createRequire } from 'node:module'
import type { Selection } from '../config/selection'
import { exists, stringify as literal, path } from '../platform/system'
import { BRIDGE, HANDLE } from '../rewrite/facts'
import { asOwnWork, muted } from '../runtime/context'

const loading = (): typeof import('../queries/loading') => require('../queries/loading')

export function onDriverFile(file: string, exports: unknown, { settings }: Selection): void {
  const found = settings.queries && muted(() => loading().driverFileAt(file))
  if (found) asOwnWork(() => loading().patchDriverFile(found, exports))
}

/** Hooks on a thread see neither an ES module that is required nor its imports, so the driver's files beside it are fetched. */
export function onRequiredModule(file: string, selection: Selection): void {
  if (!selection.settings.queries) return
  const { DRIVERS } = require('../queries/drivers') as typeof import('../queries/drivers')
  const names = new Set(DRIVERS.flatMap(({ files }) => Object.keys(files).map((inner) => path.basename(inner))))
  for (const name of names) {
    const beside = path.join(path.dirname(file), name)
    if (beside !== file && muted(() => loading().driverFileAt(beside)) && exists(beside))
      onDriverFile(beside, createRequire(file)(beside), selection)
  }
}

/** For a file that Node's `require` does not compile: the code that reports it, to go after its last line. */
export function driverEnding(file: string, url: string, isModule: boolean, { settings }: Selection): string {
  if (!settings.queries || !loading().driverFileAt(file)) return ''
  const self = `${HANDLE}Self`
  const report = (exports: string): string => `${BRIDGE}.driver(${literal(file)},${exports})`
  return `\n;${isModule ? `import*as ${self} from${literal(url)};${report(self)}` : report('module.exports')}\n`
}
