// Sends the app's imports of a library to a facade. The package itself, and all others, import it as it is.
import type { LoadFnOutput, ResolveFnOutput, ResolveHook, ResolveHookContext, ResolveHookSync } from 'node:module'
import { fileURLToPath } from 'node:url'
import { isAppFile, libraryOf } from '../../config/libraries'
import type { Selection } from '../../config/selection'
import { stringify as literal } from '../../platform/system'
import { BRIDGE } from '../../rewrite/facts'
import { asOwnWork } from '../../runtime/context'
import { leaveOut } from '../left-out'
import { NoRoom } from '../room'
import { isStrict } from '../strict'
import type { Resolving } from './export-names'

const MARK = 'tracer-library'
const SCRIPT = /^file:[^?#]*\.[cm]?js($|\?)/

const facades = new Map<string, string>()

export function libraryFacade(url: string): LoadFnOutput | undefined {
  const source = facades.get(url)
  return source === undefined ? undefined : { format: 'module', source, shortCircuit: true }
}

/** Its names are known only to Node, so the package's own exports are patched, and a first import asks for that. */
function commonjsFacade(url: string, specifier: string): string {
  const place = `${literal(specifier)},${literal(fileURLToPath(url))}`
  const first = `data:text/javascript,${encodeURIComponent(`${BRIDGE}.libraries?.expect(${place})`)}`
  return [
    `import ${literal(first)};import original from ${literal(url)};export * from ${literal(url)}`,
    `export default ${BRIDGE}.libraries?.whole(${place},original)??original`,
  ].join('\n')
}

function moduleFacade(url: string, specifier: string, exports: Map<string, boolean>): string {
  const names = [...exports.keys()].filter((name) => exports.get(name))
  const place = `${literal(specifier)},${literal(fileURLToPath(url))}`
  return [
    `import * as original from ${literal(url)};export * from ${literal(url)}`,
    `const traced=${BRIDGE}.libraries?.import(${place},original,${literal(names)})??new Map(Object.entries(original))`,
    ...names.map(
      (name, index) => `const _${index}=traced.get(${literal(name)});export {_${index} as ${literal(name)}}`,
    ),
    exports.get('default') === false ? `export {default} from ${literal(url)}` : '',
  ].join('\n')
}

function* redirect(specifier: string, resolved: ResolveFnOutput): Resolving<ResolveFnOutput> {
  const { url, format } = resolved
  if (!SCRIPT.test(url)) return resolved
  const facadeUrl = `${url}${url.includes('?') ? '&' : '?'}${MARK}`
  if (!facades.has(facadeUrl)) {
    const { exportsOf } = require('./export-names') as typeof import('./export-names')
    let exports: Map<string, boolean> | undefined
    try {
      if (format !== 'commonjs') exports = yield* exportsOf(url)
    } catch (error) {
      if (!(error instanceof NoRoom)) throw error
      leaveOut(specifier, error, { isMapped: false, isStrict: isStrict() })
      return resolved
    }
    const isModule = exports !== undefined || format === 'module'
    facades.set(
      facadeUrl,
      isModule ? moduleFacade(url, specifier, exports ?? new Map()) : commonjsFacade(url, specifier),
    )
  }
  return { ...resolved, url: facadeUrl, format: 'module' }
}

function isAppsImport(specifier: string, { parentURL, conditions }: ResolveHookContext, selection: Selection): boolean {
  if (!libraryOf(specifier, selection.settings.libraries) || [...conditions].includes('require')) return false
  return parentURL?.startsWith('file:') === true && isAppFile(fileURLToPath(parentURL), selection)
}

export function resolvingLibrariesSync(selection: Selection): ResolveHookSync {
  return (specifier, context, nextResolve) => {
    if (!isAppsImport(specifier, context, selection)) return nextResolve(specifier, context)
    const work = redirect(specifier, nextResolve(specifier, context))
    for (let url: string | undefined; ; ) {
      const { done, value } = asOwnWork(() => work.next(url))
      if (done) return value
      try {
        url = nextResolve(value[0], { ...context, parentURL: value[1] }).url
      } catch {
        // Node reports that itself, when it links the package.
        url = undefined
      }
    }
  }
}

/** Imports are resolved side by side, and the second would find the first's exports half read. */
let turn: Promise<unknown> = Promise.resolve()

export function resolvingLibraries(selection: Selection): ResolveHook {
  return async (specifier, context, nextResolve) => {
    if (!isAppsImport(specifier, context, selection)) return nextResolve(specifier, context)
    const work = redirect(specifier, await nextResolve(specifier, context))
    const result = turn.then(async () => {
      for (let url: string | undefined; ; ) {
        const { done, value } = work.next(url)
        if (done) return value
        try {
          url = (await nextResolve(value[0], { ...context, parentURL: value[1] })).url
        } catch {
          url = undefined
        }
      }
    })
    turn = result.catch(() => {})
    return result
  }
}
