// Decides what becomes of a module's source. The CommonJS hook, both kinds of ESM hook and the esbuild plugin share it.

import type { Selection } from '../config/selection'
import { isDependency, isGenerated } from '../config/selector'
import { reasonOf, say } from '../platform/messages'
import { stripTypes } from '../platform/node-support'
import { withPlainPrototypes } from '../platform/own-work'
import { isLoadingPrivately } from '../platform/private-require'
import { path } from '../platform/system'
import type { Rewritten } from '../rewrite/draft'
import type { Format } from '../rewrite/syntax'
import { replacementFiles } from '../runtime/advice/replacement-files'
import { linkIn } from '../source/map-link'
import { halt, isHalted } from './halt'

const MARKER = /(\brequire\s*\(\s*|\bimport\s*)(["'`])tracer\/here\2/
const ownFolder = path.dirname(__dirname) + path.sep

export interface Loaded {
  file: string
  /** What stack frames call it. */
  url: string
  /** Node's name for it. Undefined when only the syntax can tell. */
  format: string | undefined
  source(): string
  mustBeInPlace?: (format: Format) => string | undefined
  beforeBundling?: boolean
  readAsTypeScript?: boolean
}

export interface Prepared extends Rewritten {
  format: Format
  /** The source that the facts describe, which has lost its types if it had any. */
  source: string
}

export function isTracersOwn(file: string): boolean {
  return isLoadingPrivately() || file.startsWith(ownFolder) || replacementFiles.has(file)
}

function formatsToTry(format: string | undefined): Format[] {
  if (format?.startsWith('module')) return ['module']
  return format?.startsWith('commonjs') ? ['commonjs'] : ['commonjs', 'module']
}

export function isMarked(source: string): boolean {
  return source.includes('tracer/here') && MARKER.test(source.replace(/^\s*(\/\/.*|\/\*[\s\S]*?\*\/)/gm, ''))
}

/** Gives `undefined` for a module that is to load as it is. It never throws. */
export function prepare(loaded: Loaded, selection: Selection): Prepared | undefined {
  try {
    return isHalted() ? undefined : prepareIfSelected(loaded, selection)
  } catch (error) {
    halt(error)
    return undefined
  }
}

function prepareIfSelected(loaded: Loaded, selection: Selection): Prepared | undefined {
  const { file, url, beforeBundling } = loaded
  if (isTracersOwn(file)) return undefined
  const module = selection.moduleOf(file)
  const included = selection.includesModule(module)
  const isOwn = !isDependency(module)
  if (!included && (!isOwn || isGenerated(module))) return undefined
  const text = loaded.source()
  const marked = isOwn && isMarked(text)
  // A source map may lead to files that are selected.
  if (!included && !marked && !linkIn(text)) return undefined
  return withPlainPrototypes(() => {
    const { requestFor } = require('../rewrite/request') as typeof import('../rewrite/request')
    const { rewrite, isRewritten } = require('../rewrite/rewrite') as typeof import('../rewrite/rewrite')
    if (isRewritten(text)) return undefined
    let failure: unknown
    for (const format of formatsToTry(loaded.format)) {
      try {
        const source = loaded.format?.endsWith('typescript') ? stripTypes(text, url) : text
        const request = requestFor({ file, url, module, source, marked, beforeBundling }, selection)
        const { mustBeInPlace, readAsTypeScript } = loaded
        const rewritten =
          request && rewrite({ ...request, format, readAsTypeScript, mustBeInPlace: mustBeInPlace?.(format) })
        return rewritten && { ...rewritten, format, source }
      } catch (error) {
        failure ??= error
      }
    }
    say(`${module} is not traced, since its source could not be read: ${reasonOf(failure)}`)
    return undefined
  })
}
