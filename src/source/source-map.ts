import type { TraceMap } from '@jridgewell/trace-mapping'
import { privately } from '../platform/private-require'
import { fs } from '../platform/system'
import { LINE_BREAK } from './lines'
import { linkedText, linkIn } from './map-link'
import { filesOf } from './map-sources'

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
  /** The original file's lines, if the map or the disk has them. */
  lines: string[] | undefined
}

function linesOnDisk(file: string): string[] | undefined {
  try {
    return fs.readFileSync(file, 'utf8').split(LINE_BREAK)
  } catch {
    return undefined
  }
}

export class SourceMap {
  /** Absolute paths, or empty for what is no file. */
  readonly files: string[]
  readonly #map: TraceMap
  readonly #lines = new Map<number, string[] | undefined>()

  /** The map that a file's last comment names, if it can be read. */
  static of(source: string, file: string): SourceMap | undefined {
    const link = linkIn(source)
    if (!link) return undefined
    try {
      const { text, folder } = linkedText(link, file)
      // A map that is served may start with a line that keeps it from being run.
      return SourceMap.from(JSON.parse(text.replace(/^\s*(\)]}'.*)?/, '')), folder)
    } catch {
      return undefined
    }
  }

  /** Gives `undefined` for a map that leads nowhere. */
  static from(payload: object | undefined | null, folder: string): SourceMap | undefined {
    if (!payload || /^;*$/.test(`${(payload as { mappings?: unknown }).mappings}`)) return undefined
    const map = new SourceMap(payload, folder)
    return map.files.some(Boolean) ? map : undefined
  }

  constructor(payload: object, folder: string) {
    this.#map = new tracing.FlattenMap(payload as never)
    this.files = filesOf(this.#map.sources, this.#map.sourceRoot, folder)
  }

  /** The map as data, with its sources as absolute paths. */
  toData(): object {
    return { ...tracing.decodedMap(this.#map), sources: this.files, sourceRoot: undefined }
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
    if (!this.#lines.has(source))
      this.#lines.set(source, this.#map.sourcesContent?.[source]?.split(LINE_BREAK) ?? linesOnDisk(file))
    const place = { file, line: originalLine + 1, column: originalColumn }
    return { ...place, distance: column - start, name: this.#map.names[name], lines: this.#lines.get(source) }
  }
}
