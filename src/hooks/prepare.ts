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
import type { Format } from '../rewrite/syntax'
import { replacementFiles } from '../runtime/advice/replacement-files'
import { isInline, linkedBytes, linkedSize, linkIn, withoutMapLink } from '../source/map-link'
import { halt, isHalted } from './halt'
import { leaveOut } from './left-out'
import { fromEntry, heapToRunOf, type Prepared, toEntry } from './prepared'
import { checkMapSize, NoRoom, Room } from './room'

const MARKER = /(\brequire\s*\(\s*|\bimport\s*)(["'`])tracer\/here\2/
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

/** A module that may be selected, with what has been found of it so far. */
interface Read extends Loaded {
  text: string
  module: string
  included: boolean
  marked: boolean
  /** To its source map. A dependency's is not read. */
  link: string | undefined
  room: Room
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
  const { file } = loaded
  if (isTracersOwn(file)) return undefined
  const module = selection.moduleOf(file)
  const included = selection.includesModule(module)
  const isOwn = !isDependency(module)
  if (!included && (!isOwn || isGenerated(module))) return undefined
  const text = loaded.source()
  const marked = isOwn && isMarked(text)
  const link = (isOwn && linkIn(text)) || undefined
  // A source map may lead to files that are selected.
  if (!included && !marked && !link) return undefined
  const read: Read = { ...loaded, text, module, included, marked, link, room: new Room(loaded.url) }
  try {
    if (link) checkMapSize(linkedSize(link, file))
    // A bundler has a cache of its own.
    return withPlainPrototypes(() =>
      loaded.beforeBundling ? rewriteRead(read, selection)?.[0] : rewriteUnlessCached(read, selection),
    )
  } catch (error) {
    if (!(error instanceof NoRoom)) throw error
    // Wrappers on its exports would need the parse too, to tell whether they change what it does.
    leaveOut(module, error, { isMapped: link !== undefined, isStrict: selection.settings.strict === true })
    return undefined
  }
}

function rewriteUnlessCached(read: Read, selection: Selection): Prepared | undefined {
  const { file, url, format, mustBeInPlace, text, module, included, link, room } = read
  const changed = selection.deep.length > 0 || selection.settings.strict ? changesExpectedIn(module, text) : ''
  const name = `${url}\0${file}\0${module}\0${format}\0${selection.asText}\0${process.version}\0${changed}`
  const reasons = `${mustBeInPlace?.('module')}\0${mustBeInPlace?.('commonjs')}`
  const map = link && !isInline(link) ? linkedBytes(link, file) : undefined
  const key = [`${name}\0${buildId}\0${included}\0${reasons}\0${text.length}\0`, text, map ?? '']
  const cached = readCached(name, key)
  if (cached !== undefined) return fromEntry(cached, room)
  const outcome = rewriteRead(read, selection, map)
  if (!outcome) return undefined
  const [prepared] = outcome
  writeCached(name, key, () => toEntry(prepared))
  if (prepared) room.takeToRun(heapToRunOf(prepared))
  return prepared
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

/** Node blanks out the types of a CommonJS file that is imported before any hook sees it, and signs the result. */
function withTypes(text: string, file: string): string {
  const isStripped = /\.c?ts$/.test(file) && text.includes('\n\n//# sourceURL=') && exists(file)
  return isStripped ? fs.readFileSync(file, 'utf8') : text
}

/** Gives `undefined`, and says why, for a module that cannot be read. */
function rewriteRead(read: Read, selection: Selection, map?: Buffer): Outcome | undefined {
  const { file, url, beforeBundling, mustBeInPlace, readAsTypeScript, text, module, marked, link, room } = read
  const { requestFor } = require('../rewrite/request') as typeof import('../rewrite/request')
  const { rewrite, isRewritten } = require('../rewrite/rewrite') as typeof import('../rewrite/rewrite')
  parsed = true
  if (isRewritten(text)) return []
  if (link) room.checkToReadMap(map ?? linkedBytes(link, file))
  let failure: unknown
  for (const format of formatsToTry(read.format)) {
    try {
      const source = read.format?.endsWith('typescript') ? stripTypes(text, url) : text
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
      if (!request) return []
      room.checkToRewrite(
        withoutMapLink(source),
        request.deep !== undefined || request.internals !== undefined,
        request.lines !== undefined,
      )
      const rewritten = rewrite({
        ...request,
        format,
        readAsTypeScript,
        isNative: true,
        mustBeInPlace: mustBeInPlace?.(format),
      })
      return rewritten ? [{ ...rewritten, format, ...(rewritten.facts && format === 'module' && { source }) }] : []
    } catch (error) {
      if (error instanceof NoRoom) throw error
      failure ??= error
    }
  }
  const message = `${module} is not traced, since its source could not be read: ${reasonOf(failure)}`
  if (selection.settings.strict && changesExpectedIn(module) !== '') {
    const code = `throw new Error(${stringify(`tracer: ${message}; "strict" is set, and advice may be meant for it`)})`
    return [{ code, format: formatsToTry(read.format)[0] as Format }]
  }
  say(message)
  return undefined
}
