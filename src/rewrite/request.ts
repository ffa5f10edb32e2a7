// What the config asks of one file. The hooks, the build plugins and `tracer check` all go by this.

import { expected } from '../config/expected'
import type { Reach, Selection } from '../config/selection'
import { isDependency, isGenerated } from '../config/selector'
import { exists, path } from '../platform/system'
import { linkIn } from '../source/map-link'
import type { SourceMap } from '../source/source-map'
import { type Origins, originsAsWritten, originsByMap } from './origins'
import type { Request } from './rewrite'

export interface SourceFile {
  file: string
  /** What stack frames call it. */
  url: string
  module: string
  source: string
  /** The file's own text, where `source` is that with its types blanked out. */
  typed?: string
  /** It imports `tracer/here`, so `include` has no say. */
  marked?: boolean
  beforeBundling?: boolean
  /** It came through Node's loaders, and can be read through them again. */
  isRereadable?: boolean
  /** The map of `source`, where a tool hands that over by itself. The file then keeps its own name. */
  map?: SourceMap
}

function mapOf({ source, file, module }: SourceFile): SourceMap | undefined {
  if (isDependency(module) || !linkIn(source)) return undefined
  return (require('../source/source-map') as typeof import('../source/source-map')).SourceMap.of(source, file)
}

/** SvelteKit's adapter writes some files of its own, with no map, among the app's. */
function isSvelteKitOutput(file: string): boolean {
  const folder = /^(.*?)[\\/](?:server[\\/](?:nodes[\\/])?)?[\w-]+\.js$/.exec(file)?.[1]
  return folder !== undefined && ['handler.js', 'server/manifest.js'].every((name) => exists(path.join(folder, name)))
}

/** Node compiles this around the script of `node -e`, as in the watchdog that nyc starts. */
const isNodesWrapper = (file: string): boolean => /\[(worker eval|eval|stdin)\]-wrapper$/.test(file)

const asWritten = ({ source, typed, module }: SourceFile): Origins =>
  originsAsWritten(source, module, !isDependency(module) && linkIn(source) !== undefined, typed)

/** `include` may name a bundle, or the sources in its map. */
function asBundle(given: SourceFile, map: SourceMap | undefined, selection: Selection): Request['asBundle'] {
  const { source, file, module: bundle } = given
  const reached = (reach: Reach, module: string): boolean =>
    selection.selects(module, undefined, bundle) && selection.reaches(reach, module, undefined, bundle)
  const modules = map ? map.files.filter(Boolean).map((each) => [each, selection.moduleOf(each)]) : [[file, bundle]]
  const selected = new Map(
    (modules as [string, string][]).filter(([, module]) => reached('internals', module) || reached('deep', module)),
  )
  if (selected.size === 0) return undefined
  if (!(require('./bundles/bundle') as typeof import('./bundles/bundle')).mayBeBundle(source, file, map))
    return undefined
  return {
    origins: map ? originsByMap(source, map, (each) => selected.get(each)) : asWritten(given),
    wraps: [...selected.values()].some((module) => reached('internals', module)),
  }
}

/** A compiled file goes by its source's path if that alone is selected, or under `deep`. */
function sourceModuleOf(holder: string, map: SourceMap | undefined, selection: Selection): string {
  const [file, ...others] = new Set(map?.files.filter(Boolean))
  const module = file && others.length === 0 ? selection.moduleOf(file) : holder
  if (isDependency(module) || !selection.selects(module, undefined, holder)) return holder
  return !selection.includesModule(holder) || selection.reaches('deep', module, undefined, holder) ? module : holder
}

/** Gives `undefined` if nothing in the file is selected. */
export function requestFor(given: SourceFile, selection: Selection): Omit<Request, 'format'> | undefined {
  const { source, url, module: holder, marked, beforeBundling } = given
  if (isNodesWrapper(given.file)) return undefined
  const map = given.map ?? mapOf(given)
  const mayBeRenamed = !isDependency(holder) && !marked && !beforeBundling && !given.map
  const bundle = mayBeRenamed ? asBundle(given, map, selection) : undefined
  const module = mayBeRenamed && !bundle ? sourceModuleOf(holder, map, selection) : holder
  if (!bundle && !marked && !selection.selects(module, undefined, holder)) return undefined
  const isOthers = (file: string): boolean =>
    isDependency(selection.moduleOf(file)) || isGenerated(selection.moduleOf(file))
  const moduleOfFile = (file: string): string | undefined => (mayBeRenamed && isOthers(file) ? undefined : module)
  // A chunk may hold nothing but dependencies, or a framework's own code.
  const isNotTheApps = (): boolean => (map ? map.files.filter(Boolean).every(isOthers) : isSvelteKitOutput(given.file))
  if (mayBeRenamed && !bundle && selection.deep.length > 0 && isNotTheApps()) return undefined

  function testOf(reach: Reach): Request[Reach] {
    const always = marked && reach === 'internals'
    if (!always && !(bundle ? selection[reach].length > 0 : selection.reaches(reach, module, undefined, holder)))
      return undefined
    return (inner, name) =>
      (marked ? !selection.excludes(inner, name) : selection.selects(inner, name, holder)) &&
      (always || selection.reaches(reach, inner, name, holder))
  }

  const changed = expected('change')
  const takesEdits =
    given.isRereadable && selection.settings.takesEdits && selection.reachesAll('editable', module, holder)
  return {
    source,
    module,
    holder: module === holder ? undefined : holder,
    file: url,
    marked,
    beforeBundling,
    origins: map ? originsByMap(source, map, moduleOfFile) : asWritten(given),
    asBundle: bundle,
    takesEdits,
    // A wrapper would keep the old function's name, kind and advice.
    wraps: !takesEdits && (marked || !selection.isAllProbed(module, holder)),
    internals: testOf('internals'),
    deep: testOf('deep'),
    editable: testOf('editable'),
    lines: testOf('lines'),
    expectsChange: (inner, name, outer) =>
      changed.some(({ matches, spellsOut }) => (matches(inner, name) || matches(holder, name)) && spellsOut(outer)),
    tidiesPackages: selection.settings.tidiesPackages,
    locals: selection.settings.capture?.locals,
    changes: selection.settings.capture?.changes,
  }
}
