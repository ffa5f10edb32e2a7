// Hands the files of database drivers to `queries/`, and of web frameworks to `requests/`. Each is loaded only if the config
// asks for it.
import { createRequire } from 'node:module'
import { isAnyExpected } from '../config/expected'
import type { Selection } from '../config/selection'
import { exists, stringify as literal, path } from '../platform/system'
import { BRIDGE, HANDLE } from '../rewrite/facts'
import { asOwnWork, muted } from '../runtime/context'
import { policy } from '../runtime/sampling/policy'

const loading = (): typeof import('../queries/loading') => require('../queries/loading')
const frameworks = (): typeof import('../requests/routes/loading') => require('../requests/routes/loading')

const loaded = (): typeof import('./loaded') | undefined => (isAnyExpected('load') ? require('./loaded') : undefined)

const JEST_RUNTIME = /[\\/]jest-runtime[\\/]build[\\/]index\.js$/
const NEST_CORE = /[\\/]@nestjs[\\/]core[\\/]index\.js$/

/** The files of packages that run one call's work in the async context of another, and what mends that. */
const CONTEXT_MIXERS: [file: RegExp, mend: (exports: unknown) => void][] = [
  [
    /[\\/]mocha[\\/]lib[\\/]runnable\.[cm]?js$/,
    (exports) => (require('./mocha') as typeof import('./mocha')).keepTestsApart(exports),
  ],
  [
    /[\\/]bluebird[\\/]js[\\/](release|main)[\\/]bluebird\.js$/,
    (exports) => (require('./bluebird') as typeof import('./bluebird')).keepHandlersWithCallers(exports),
  ],
]
const contextMendFor = (file: string): ((exports: unknown) => void) | undefined =>
  CONTEXT_MIXERS.find(([pattern]) => pattern.test(file))?.[1]

const report = (file: string, exports: string): string => `${BRIDGE}.driver(${literal(file)},${exports})`

function onFrameworkFile(file: string, exports: unknown): void {
  const found = muted(() => frameworks().frameworkFileAt(file))
  if (found) asOwnWork(() => frameworks().patchFrameworkFile(found, file, exports))
  if (!JEST_RUNTIME.test(file)) return
  const { addEndingsUnderJest } = require('../requests/routes/jest') as typeof import('../requests/routes/jest')
  addEndingsUnderJest((inner) =>
    muted(() => frameworks().frameworkFileAt(inner))
      ? `\n;typeof ${BRIDGE}=='object'&&${report(inner, 'module.exports')}\n`
      : '',
  )
}

export function onDriverFile(file: string, exports: unknown, selection: Selection): void {
  const { settings } = selection
  contextMendFor(file)?.(exports)
  if (settings.http) onFrameworkFile(file, exports)
  const found = settings.queries && muted(() => loading().driverFileAt(file))
  if (found) asOwnWork(() => loading().patchDriverFile(found, exports))
  loaded()?.noteLoaded(file, exports, selection)
}

/** Hooks on a thread see neither an ES module that is required nor its imports, so the driver's files beside it are fetched. */
export function onRequiredModule(file: string, exports: unknown, selection: Selection): void {
  loaded()?.noteLoaded(file, exports, selection)
  if (selection.settings.http && policy.tail.keepsErrors && NEST_CORE.test(file)) {
    const handler = path.join(path.dirname(file), 'exceptions/exceptions-handler.js')
    if (exists(handler)) onFrameworkFile(handler, createRequire(file)(handler))
  }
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
export function driverEnding(file: string, url: string, isModule: boolean, selection: Selection): string {
  const { settings } = selection
  const isWanted =
    loaded()?.isExpected(file, selection) ||
    contextMendFor(file) ||
    (settings.queries && loading().driverFileAt(file)) ||
    (settings.http && frameworks().frameworkFileAt(file))
  if (!isWanted) return ''
  const self = `${HANDLE}Self`
  return `\n;${isModule ? `import*as ${self} from${literal(url)};${report(file, self)}` : report(file, 'module.exports')}\n`
}
