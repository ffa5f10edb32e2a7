// What the config asks of one file. The hooks, the build plugins and `tracer check` all go by this.

import type { Reach, Selection } from '../config/selection'
import { isDependency } from '../config/selector'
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
  /** It imports `tracer/here`, so `include` has no say. */
  marked?: boolean
  beforeBundling?: boolean
}

function mapOf({ source, file, module }: SourceFile): SourceMap | undefined {
  if (isDependency(module) || !linkIn(source)) return undefined
  return (require('../source/source-map') as typeof import('../source/source-map')).SourceMap.of(source, file)
}

const asWritten = ({ source, module }: SourceFile): Origins =>
  originsAsWritten(source, module, !isDependency(module) && linkIn(source) !== undefined)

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

/** Gives `undefined` if nothing in the file is selected. */
export function requestFor(given: SourceFile, selection: Selection): Omit<Request, 'format'> | undefined {
  const { source, url, module, marked, beforeBundling } = given
  const map = mapOf(given)
  const bundle = isDependency(module) || marked || beforeBundling ? undefined : asBundle(given, map, selection)
  if (!bundle && !marked && !selection.includesModule(module)) return undefined

  function testOf(reach: Reach): Request[Reach] {
    const always = marked && reach === 'internals'
    if (!always && !(bundle ? selection[reach].length > 0 : selection.reaches(reach, module))) return undefined
    return (inner, name) =>
      (marked ? !selection.excludes(inner, name) : selection.selects(inner, name, module)) &&
      (always || selection.reaches(reach, inner, name, module))
  }

  return {
    source,
    module,
    file: url,
    marked,
    beforeBundling,
    origins: map ? originsByMap(source, map, () => module) : asWritten(given),
    asBundle: bundle,
    wraps: marked || !selection.isAllProbed(module),
    internals: testOf('internals'),
    deep: testOf('deep'),
  }
}
