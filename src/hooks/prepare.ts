// Decides what becomes of a module's source. The CommonJS hook, both kinds of ESM hook and the esbuild plugin share it.

import { expected, isAnyExpected } from '../config/expected'
import type { Selection } from '../config/selection'
import { isDependency, isGenerated } from '../config/selector'
import { buildId } from '../platform/build-id'
import { readCached, writeCached } from '../platform/cache'
import { reasonOf, say } from '../platform/messages'
import { stripTypes } from '../platform/node-support'
import { withPlainPrototypes } from '../platform/own-work'
import { isLoadingPrivately } from '../platform/private-require'
import { exists, fs, path, stringify } from '../platform/system'
import type { Rewritten } from '../rewrite/draft'
import type { Format } from '../rewrite/syntax'
import { replacementFiles } from '../runtime/advice/replacement-files'
import { linkIn, mapTextOf } from '../source/map-link'
import { halt, isHalted } from './halt'

const MARKER = /(\brequire\s*\(\s*|\bimport\s*)(["'`])tracer\/here\2/
const { parse } = JSON
const ownFolder = path.dirname(__dirname) + path.sep

let parsed = false

/** Some module was not in the cache. */
export const hasParsed = (): boolean => parsed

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
  /** Given with an ES module's `facts`: the source that they describe, which has lost its types if it had any. */
  source?: string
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
    // A bundler has a cache of its own.
    if (beforeBundling) return rewriteLoaded(loaded, text, module, marked, selection)?.[0]
    const { format, mustBeInPlace } = loaded
    const changed = selection.deep.length > 0 || selection.settings.strict ? changesExpectedIn(module, text) : ''
    const name = `${url}\0${file}\0${module}\0${format}\0${selection.asText}\0${process.version}\0${changed}`
    const reasons = `${mustBeInPlace?.('module')}\0${mustBeInPlace?.('commonjs')}`
    const map = isOwn ? mapTextOf(text, file) : ''
    const key = [`${name}\0${buildId}\0${included}\0${reasons}\0${text.length}\0`, text, map]
    const cached = readCached(name, key)
    if (cached !== undefined) return fromEntry(cached)
    const outcome = rewriteLoaded(loaded, text, module, marked, selection)
    if (outcome) writeCached(name, key, () => toText(outcome))
    return outcome?.[0]
  })
}

/** The selectors that may give its functions detours. With a source map, those go by other modules. */
function changesExpectedIn(module: string, text = ''): string {
  if (!isAnyExpected('change')) return ''
  const isMapped = linkIn(text) !== undefined
  const selectors = expected('change').filter(({ matchesModule }) => isMapped || matchesModule(module))
  return selectors.map(({ text }) => text).join('\0')
}

/** Empty for a module with nothing to trace. */
type Outcome = [] | [Prepared]

/** The code goes as it is, since JSON is slow to read. */
function toText([prepared]: Outcome): string {
  return prepared ? `${stringify({ ...prepared, code: undefined, shifts: undefined })}\n${prepared.code ?? ''}` : ''
}

function fromEntry(entry: Buffer): Prepared | undefined {
  if (entry.length === 0) return undefined
  const end = entry.indexOf('\n')
  const prepared: Prepared = parse(entry.toString('utf8', 0, end))
  if (end + 1 < entry.length) prepared.code = entry.toString('utf8', end + 1)
  return prepared
}

/** Node blanks out the types of a CommonJS file that is imported before any hook sees it, and signs the result. */
function withTypes(text: string, file: string): string {
  const isStripped = /\.c?ts$/.test(file) && text.includes('\n\n//# sourceURL=') && exists(file)
  return isStripped ? fs.readFileSync(file, 'utf8') : text
}

/** Gives `undefined`, and says why, for a module that cannot be read. */
function rewriteLoaded(
  loaded: Loaded,
  text: string,
  module: string,
  marked: boolean,
  selection: Selection,
): Outcome | undefined {
  const { file, url, beforeBundling, mustBeInPlace, readAsTypeScript } = loaded
  const { requestFor } = require('../rewrite/request') as typeof import('../rewrite/request')
  const { rewrite, isRewritten } = require('../rewrite/rewrite') as typeof import('../rewrite/rewrite')
  parsed = true
  if (isRewritten(text)) return []
  let failure: unknown
  for (const format of formatsToTry(loaded.format)) {
    try {
      const source = loaded.format?.endsWith('typescript') ? stripTypes(text, url) : text
      const request = requestFor(
        {
          file,
          url,
          module,
          source,
          typed: withTypes(text, file),
          marked,
          beforeBundling,
          isRereadable: !beforeBundling,
        },
        selection,
      )
      const rewritten =
        request &&
        rewrite({ ...request, format, readAsTypeScript, isNative: true, mustBeInPlace: mustBeInPlace?.(format) })
      return rewritten ? [{ ...rewritten, format, ...(rewritten.facts && format === 'module' && { source }) }] : []
    } catch (error) {
      failure ??= error
    }
  }
  const message = `${module} is not traced, since its source could not be read: ${reasonOf(failure)}`
  if (selection.settings.strict && changesExpectedIn(module) !== '') {
    const code = `throw new Error(${stringify(`tracer: ${message}; "strict" is set, and advice may be meant for it`)})`
    return [{ code, format: formatsToTry(loaded.format)[0] as Format }]
  }
  say(message)
  return undefined
}
