import { fileURLToPath } from 'node:url'
import type { TraceMap } from '@jridgewell/trace-mapping'
import { findUpward } from '../config/load'
import { privately } from '../private-require'
import { fs, path } from '../system'

const tracing = privately(() => require('@jridgewell/trace-mapping') as typeof import('@jridgewell/trace-mapping'))

/** Lines count from 1 and columns from 0. */
export interface Place {
  file: string
  line: number
  column: number
}

// With no source to compare, a token this near the start of its line is taken to be in unminified code.
const MAX_COPIED_COLUMN = 40
const MAP_COMMENT = '# sourceMappingURL='

const IDENTIFIER = /^(?!(?:function|class|async|export|default|const|let|var)\b)[\p{ID_Start}$_][\p{ID_Continue}$]*/u

function fileOf(source: string, sourceRoot: string | undefined, folder: string): string {
  if (source.startsWith('webpack:')) {
    // These are relative to the project, which webpack does not name.
    const relative = /\/(\.\.?\/[^?]*)/.exec(source)?.[1]
    return relative ? path.resolve(path.dirname(findUpward(folder, 'package.json') ?? folder), relative) : ''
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

  /** The file and the original name of the token that starts here. A bundler's own code has none. */
  tokenAt(line: number, column: number, asWritten?: string): { file: string; name: string | undefined } | undefined {
    const segment = tracing.traceSegment(this.#map, line - 1, column)
    if (!segment || segment.length === 1) return undefined
    const [start, source, originalLine, originalColumn, name] = segment
    const file = this.files[source] as string
    if (!this.#lines.has(source)) this.#lines.set(source, this.#map.sourcesContent?.[source]?.split(/\r\n?|\n/))
    const original = this.#lines.get(source)?.[originalLine]?.slice(originalColumn)
    if (start !== column) {
      // webpack maps only the starts of statements that it has copied unchanged.
      const isCopied =
        asWritten !== undefined && (original?.startsWith(asWritten, column - start) ?? column < MAX_COPIED_COLUMN)
      return isCopied ? { file, name: asWritten } : undefined
    }
    // The text is the surer guide: after two passes, `names` may hold what the first pass made of it.
    return { file, name: IDENTIFIER.exec(original ?? '')?.[0] ?? this.#map.names[name ?? -1] }
  }

  placeOf(line: number, column: number): Place | undefined {
    const segment = tracing.traceSegment(this.#map, line - 1, column)
    if (!segment || segment.length === 1 || !this.files[segment[1]]) return undefined
    return { file: this.files[segment[1]] as string, line: segment[2] + 1, column: segment[3] }
  }
}
