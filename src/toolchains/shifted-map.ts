// The source map of a rewritten module. No line has moved, so it is the module's own map with its columns shifted.
import { decodedMappings, encodedMappings, FlattenMap, presortedDecodedMap } from '@jridgewell/trace-mapping'
import type { Shifts } from '../rewrite/facts'
import { LINE_BREAK } from '../source/lines'

export interface MapData {
  version: 3
  sources: string[]
  sourcesContent?: string[]
  sourceRoot?: string
  names: string[]
  mappings: string
}

type Segment = [column: number, ...origin: number[]]

function segmentsOfTokens(source: string): Segment[][] {
  return source
    .split(LINE_BREAK)
    .map((text, line) => Array.from(text.matchAll(/[\w$]+|\S/g), ({ index }): Segment => [index, 0, line, index]))
}

/** `earlier` is the map that `source` came with, if any. */
export function shiftedMap(source: string, file: string, shifts: Shifts, earlier?: object): MapData {
  const map = earlier && new FlattenMap(earlier as never)
  const lines = map ? (decodedMappings(map) as readonly Segment[][]) : segmentsOfTokens(source)
  let next = 0
  const mappings = lines.map((segments, line) => {
    let added = 0
    while (next < shifts.length && (shifts[next] as number) <= line) next += 3
    return segments.map(([column, ...origin]): Segment => {
      for (; shifts[next] === line + 1 && (shifts[next + 1] as number) - added <= column; next += 3)
        added += shifts[next + 2] as number
      return [column + added, ...origin]
    })
  })
  const { sources = [file], sourcesContent = [source], names = [], sourceRoot } = map ?? {}
  const rest = { version: 3, sources, sourcesContent, sourceRoot, names } as Omit<MapData, 'mappings'>
  return { ...rest, mappings: encodedMappings(presortedDecodedMap({ ...rest, mappings } as never)) }
}

export const mapComment = (map: MapData): string =>
  `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}\n`
