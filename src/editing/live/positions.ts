// Code that runs may have been compiled from any version. A stack trace gives the place that it has in the latest.
import type { Moved, Position } from '../../disguise/scripts'
import type { Copy } from './lineage'

/** It goes by the nearest syntax node that starts at or before the position. */
export function movedPosition(copies: Copy[], { line, column }: Position): Moved | undefined {
  let nearest: (Position & { copy: Copy; index: number }) | undefined
  for (const copy of copies) {
    const { positions } = copy
    for (let index = 0; index < positions.length; index += 2) {
      const [atLine, atColumn] = [positions[index] as number, positions[index + 1] as number]
      const isBefore = atLine < line || (atLine === line && atColumn <= column)
      const isNearer = !nearest || atLine > nearest.line || (atLine === nearest.line && atColumn >= nearest.column)
      if (isBefore && isNearer) nearest = { line: atLine, column: atColumn, copy, index }
    }
  }
  const { positions, map } = nearest?.copy.revision ?? {}
  if (!nearest || !positions) return undefined
  const [nowLine, nowColumn] = positions.slice(nearest.index, nearest.index + 2) as [number, number]
  const moved = {
    line: nowLine + line - nearest.line,
    column: line === nearest.line ? nowColumn + column - nearest.column : column,
  }
  function original(): string | undefined {
    const mapping = map?.mappingAt(moved.line, moved.column - 1)
    return mapping && `${mapping.file}:${mapping.line}:${mapping.column + 1}`
  }
  return { ...moved, original }
}
