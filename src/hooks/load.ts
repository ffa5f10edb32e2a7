// The ESM load hook, less the waiting: the synchronous hook and the one on the hooks thread both use this.
import type { LoadFnOutput } from 'node:module'
import { fileURLToPath } from 'node:url'
import type { Selection } from '../config/selection'
import { reasonOf, say } from '../messages'
import { REPLACEMENT_MARK } from '../runtime/replacement-files'
import { ORIGINAL_MARK } from '../runtime/stack-frames'
import { compilesAfterLoad } from './node-support'
import { type Loaded, type Prepared, prepare } from './prepare'

const decoder = new TextDecoder()
/** The sources that facades are about to import, by their marked URLs. */
const originals = new Map<string, LoadFnOutput>()

/** Files whose source has been replaced by a facade. */
export const behindFacade = new Set<string>()

export function takeOriginal(url: string): LoadFnOutput | undefined {
  const original = originals.get(url)
  originals.delete(url)
  return original
}

export function transformLoaded(url: string, result: LoadFnOutput, selection: Selection): LoadFnOutput {
  const { source, format } = result
  // Another import-in-the-middle's facade has no functions of its own. The module behind it comes by separately.
  if (source == null || !url.startsWith('file:') || /[?&]iitm=/.test(url) || url.includes(`?${REPLACEMENT_MARK}=`))
    return result
  const isModule = format === 'module' || format === 'module-typescript'
  if (!isModule && (!format?.startsWith('commonjs') || compilesAfterLoad(format))) return result
  try {
    const file = fileURLToPath(url)
    const loaded: Loaded = {
      file,
      url: isModule ? url : file,
      format: format as string,
      source: () => (typeof source === 'string' ? source : decoder.decode(source)),
      mustBeInPlace: () => reasonAgainstFacade(url, isModule),
    }
    const prepared = prepare(loaded, selection)
    if (!prepared) return result
    return { ...result, format: prepared.format, source: prepared.code ?? facadeFor(url, file, prepared) }
  } catch (error) {
    say(`${url} is not traced: ${reasonOf(error)}`)
    return result
  }
}

function reasonAgainstFacade(url: string, isModule: boolean): string | undefined {
  if (!isModule) return 'another loader supplies its source'
  if (url.includes('#') || !process.features.require_module) return 'no facade can import it'
  return undefined
}

/** The facade takes the module's own URL, so that resolving and `require` find it, and the module moves aside. */
function facadeFor(url: string, file: string, { source, facts }: Prepared): string {
  const { createFacade } = require('./facade') as typeof import('./facade')
  const originalUrl = `${url}${url.includes('?') ? '&' : '?'}${ORIGINAL_MARK}`
  const facade = createFacade(url, originalUrl, source, facts)
  const named = `${source}\n//# sourceURL=${url}`
  originals.set(originalUrl, { format: 'module', source: named, shortCircuit: true, responseURL: url } as LoadFnOutput)
  behindFacade.add(file)
  return facade
}
