// The ESM load hook, less the waiting: the synchronous hook and the one on the hooks thread both use this.

import type { LoadFnOutput, LoadHookContext, ResolveFnOutput } from 'node:module'
import { fileURLToPath } from 'node:url'
import type { Selection } from '../config/selection'
import { ORIGINAL_MARK } from '../disguise/stack-frames'
import { reasonOf, say, sayOnce } from '../platform/messages'
import { compilesAfterLoad } from '../platform/node-support'
import { withPlainPrototypes } from '../platform/own-work'
import type { Facts } from '../rewrite/facts'
import { REPLACEMENT_MARK } from '../runtime/advice/replacement-files'
import { driverEnding } from './drivers'
import { createFacade, type FacadeWriter } from './facade'
import { type Loaded, prepare } from './prepare'
import { stopIfHalted } from './strict'

/** What a module becomes. For a facade that takes the facade writer, which each hook loads in its own way. */
export type Outcome = LoadFnOutput | ((writer: FacadeWriter) => LoadFnOutput)

const WRITES_FACADES = /\/node_modules\/(import-in-the-middle|(es|cjs)-module-lexer)\//
const decoder = new TextDecoder()
/** The sources that facades are about to import, by their marked URLs. */
const originals = new Map<string, LoadFnOutput>()
const originalUrls = new Set<string>()

/** Files whose source has been replaced by a facade. */
export const behindFacade = new Set<string>()

/** Another loader would take a facade's import for a new module, and put a facade of its own in between. */
export function resolveOriginal(specifier: string): ResolveFnOutput | undefined {
  return originalUrls.has(specifier) ? { url: specifier, format: 'module', shortCircuit: true } : undefined
}

export function takeOriginal(url: string): LoadFnOutput | undefined {
  const original = originals.get(url)
  originals.delete(url)
  return original
}

function orUnchanged<T>(url: string, result: LoadFnOutput, change: () => T): T | LoadFnOutput {
  try {
    return withPlainPrototypes(change)
  } catch (error) {
    say(`${url} is not traced: ${reasonOf(error)}`)
    return result
  }
}

export function transformLoaded(
  url: string,
  context: LoadHookContext,
  result: LoadFnOutput,
  selection: Selection,
): Outcome {
  const { source, format } = result
  // Another import-in-the-middle's facade has no functions of its own. The module behind it comes by separately.
  if (source == null || !url.startsWith('file:') || /[?&]iitm=/.test(url) || url.includes(`?${REPLACEMENT_MARK}=`))
    return result
  const isModule = format === 'module' || format === 'module-typescript'
  if (!isModule && (!format?.startsWith('commonjs') || compilesAfterLoad(context, result))) return result
  if (url.includes(ORIGINAL_MARK))
    sayOnce(ORIGINAL_MARK, `another loader has changed the URL of ${url.split('?')[0]}, so it is traced in place`)
  return orUnchanged(url, result, (): Outcome => {
    const file = fileURLToPath(url)
    const loaded: Loaded = {
      file,
      url: isModule ? url : file,
      format: format as string,
      source: () => (typeof source === 'string' ? source : decoder.decode(source)),
      mustBeInPlace: () => reasonAgainstFacade(url, isModule),
    }
    const prepared = prepare(loaded, selection)
    stopIfHalted()
    const ending = driverEnding(file, url, isModule, selection)
    if (!prepared) return ending ? { ...result, source: loaded.source() + ending } : result
    const withSource = (text: string): LoadFnOutput => ({ ...result, format: prepared.format, source: text + ending })
    const { facts, code } = prepared
    if (!facts) return withSource(code as string)
    return (writer) =>
      orUnchanged(url, result, () => withSource(facadeFor(writer, url, file, prepared.source as string, facts)))
  })
}

function reasonAgainstFacade(url: string, isModule: boolean): string | undefined {
  if (!isModule) return 'another loader supplies its source'
  return url.includes('#') || url.includes(ORIGINAL_MARK) || WRITES_FACADES.test(url)
    ? 'no facade can import it'
    : undefined
}

/** The facade takes the module's own URL, so that resolving and `require` find it, and the module moves aside. */
function facadeFor(writer: FacadeWriter, url: string, file: string, source: string, facts: Facts): string {
  const originalUrl = `${url}${url.includes('?') ? '&' : '?'}${ORIGINAL_MARK}`
  const facade = createFacade(writer, url, originalUrl, source, facts)
  const named = `${source}\n//# sourceURL=${url}`
  originals.set(originalUrl, { format: 'module', source: named, shortCircuit: true, responseURL: url } as LoadFnOutput)
  originalUrls.add(originalUrl)
  behindFacade.add(file)
  return facade
}
