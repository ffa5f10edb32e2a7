// Whether a file is a bundle with something selected in it. `include` may name the bundle, or the sources in its map.
import type { Selection } from '../config/selection'
import type { Rewritten } from '../rewrite/draft'
import type { Format } from '../rewrite/syntax'
import type { SourceMap } from '../source/source-map'

interface BundleFile {
  file: string
  url: string
  module: string
}

function mapOf(text: string, file: string): SourceMap | undefined {
  if (!text.includes('sourceMappingURL=')) return undefined
  return (require('../source/source-map') as typeof import('../source/source-map')).SourceMap.of(text, file)
}

/** The selected modules among a map's files, by file. */
function selectedSources(bundle: string, map: SourceMap | undefined, selection: Selection): Map<string, string> {
  const modules = (map?.files ?? [])
    .filter(Boolean)
    .map((source): [string, string] => [source, selection.moduleOf(source)])
  return new Map(modules.filter(([, module]) => selection.includesBundled(bundle, module)))
}

export function bundleRewriter(
  text: string,
  { file, url, module }: BundleFile,
  selection: Selection,
): ((source: string, format: Format) => Rewritten | undefined) | undefined {
  const map = mapOf(text, file)
  const sources = selectedSources(module, map, selection)
  if (map ? sources.size === 0 : !selection.includesBundled(module, module)) return undefined
  const { mayBeBundle, rewriteBundle } =
    require('../rewrite/bundles/bundle') as typeof import('../rewrite/bundles/bundle')
  if (!mayBeBundle(text, file, map)) return undefined
  return (source, format) =>
    rewriteBundle({
      source,
      format,
      module,
      file: url,
      map,
      selectedModuleOf: (original) => sources.get(original),
      tracesConstructor: (inner, name) => selection.includesBundled(module, inner, name),
    })
}
