import { fileURLToPath } from 'node:url'
import type { TraceMap } from '@jridgewell/trace-mapping'
import { privately } from '../private-require'
import { fs, path } from '../system'

const tracing = privately(() => require('@jridgewell/trace-mapping') as typeof import('@jridgewell/trace-mapping'))

/** Lines count from 1 and columns from 0. */
export interface Place {
  file: string
  line: number
  column: number
  name?: string
}

const MAP_COMMENT = '# sourceMappingURL='

export class SourceMap {
  /** Absolute paths. */
  readonly files: string[]
  readonly #map: TraceMap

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
    this.files = this.#map.resolvedSources.map((source) =>
      source.startsWith('file:') ? fileURLToPath(source) : path.resolve(folder, source),
    )
  }

  placeOf(line: number, column: number): Place | undefined {
    const segment = tracing.traceSegment(this.#map, line - 1, column)
    if (!segment || segment.length === 1) return undefined
    return { file: this.files[segment[1]] as string, line: segment[2] + 1, column: segment[3] }
  }
}
