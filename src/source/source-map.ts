import { fileURLToPath } from 'node:url'
import type { TraceMap } from '@jridgewell/trace-mapping'
import { findUpward } from '../config/load'
import { privately } from '../platform/private-require'
import { fs, path } from '../platform/system'

const tracing = privately(() => require('@jridgewell/trace-mapping') as typeof import('@jridgewell/trace-mapping'))

/** Lines count from 1 and columns from 0. */
export interface Place {
  file: string
  line: number
  column: number
}

/** The mapping at or before a position. */
export interface Mapping extends Place {
  /** How many columns before the position it starts. */
  distance: number
  name: string | undefined
  /** The original file's lines, if the map has them. */
  lines: string[] | undefined
}

const MAP_COMMENT = '# sourceMappingURL='

/** webpack's paths are relative to a project folder that it does not name. */
function webpackFile(relative: string, folder: string): string {
  const found = findUpward(folder, relative.replace(/^\.\//, ''))
  return found ?? path.resolve(path.dirname(findUpward(folder, 'package.json') ?? folder), relative)
}

function fileOf(source: string, sourceRoot: string | undefined, folder: string): string {
  if (source.startsWith('webpack:')) {
    const relative = /\/(\.\.?\/[^?]*)/.exec(source)?.[1]
    return relative ? webpackFile(relative, folder) : ''
  }
  const whole = sourceRoot && !path.isAbsolute(source) ? `${sourceRoot}/${source}` : source
  return whole.startsWith('file:') ? fileURLToPath(whole) : path.resolve(folder, whole)
}

export class SourceMap {
  /** Absolute paths, or empty for what is no file. */
  readonly files: string[]
  readonly #map: TraceMap
  readonly #lines = new Map<number, string[] | undefined>()

  /** The map that a file's last comment names, if it can be read. */
  static of(source: string, file: string): SourceMap | undefined {
    const at = source.lastIndexOf(MAP_COMMENT)
    const url = at !== -1 && /^[^\s*]+/.exec(source.slice(at + MAP_COMMENT.length))?.[0]
    if (!url) return undefined
    try {
      const [, base64, data] = /^data:[^,]*?(;base64)?,(.*)/s.exec(url) ?? []
      const mapFile = data === undefined ? path.resolve(path.dirname(file), decodeURIComponent(url)) : file
      const inline = data && (base64 ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data))
      return new SourceMap(JSON.parse((inline ?? fs.readFileSync(mapFile, 'utf8')).trimStart()), path.dirname(mapFile))
    } catch {
      return undefined
    }
  }

  constructor(payload: object, folder: string) {
    this.#map = new tracing.FlattenMap(payload as never)
    this.files = this.#map.sources.map((source) => fileOf(source ?? '', this.#map.sourceRoot, folder))
  }

  get hasNames(): boolean {
    return this.#map.names.length > 0
  }

  mappingAt(line: number, column: number): Mapping | undefined {
    const segment = tracing.traceSegment(this.#map, line - 1, column)
    if (!segment || segment.length === 1) return undefined
    const [start, source, originalLine, originalColumn, name = -1] = segment
    const file = this.files[source]
    if (!file) return undefined
    if (!this.#lines.has(source)) this.#lines.set(source, this.#map.sourcesContent?.[source]?.split(/\r\n?|\n/))
    const place = { file, line: originalLine + 1, column: originalColumn }
    return { ...place, distance: column - start, name: this.#map.names[name], lines: this.#lines.get(source) }
  }
}
