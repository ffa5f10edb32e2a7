// What a stack trace has to know of each rewritten script, to give the places that its author would expect.
import type { FrameRole, MarkedFrames, Shifts } from '../rewrite/facts'

/** Lines and columns count from 1, as in a stack trace. */
export interface Position {
  line: number
  column: number
}

/** Where code that an edit has touched or moved is now. */
export interface Moved extends Position {
  /** What the edited file's source map says of that, as `file:line:column`. */
  original(): string | undefined
}

export interface Script {
  /** What frames are to call it. */
  file: string
  shifts: Shifts
  markedFrames?: MarkedFrames
  /** An edit's code has so many lines of the tracer's above it. */
  linesAbove?: number
  moved?(position: Position): Moved | undefined
}

const loaded = new Map<string, Script>()
/** These last only as long as the edit's code does. */
const edited = new Map<string, WeakRef<Script>>()
const collected = new FinalizationRegistry<string>((name) => edited.delete(name))

export const addScript = (script: Script): void => void loaded.set(script.file, script)

export function addEditedScript(name: string, script: Script): void {
  edited.set(name, new WeakRef(script))
  collected.register(script, name)
}

export const scriptNamed = (name: string): Script | undefined => loaded.get(name) ?? edited.get(name)?.deref()

export function roleAt({ markedFrames, linesAbove = 0 }: Script, { line, column }: Position): FrameRole | undefined {
  return markedFrames?.find(
    ([at, start, length]) => at === line - linesAbove && column > start && column <= start + length,
  )?.[3]
}

function originalColumn(shifts: Shifts, line: number, column: number): number {
  let [first, last] = [0, shifts.length / 3]
  while (first < last) {
    const middle = (first + last) >> 1
    if ((shifts[3 * middle] as number) < line) first = middle + 1
    else last = middle
  }
  let original = column
  for (let i = 3 * first; shifts[i] === line && (shifts[i + 1] as number) < column; i += 3)
    original -= Math.min(shifts[i + 2] as number, column - 1 - (shifts[i + 1] as number))
  return original
}

/** From a position in the text that runs to that in the file. */
export function placeIn(script: Script, position: Position): Position | Moved {
  const line = position.line - (script.linesAbove ?? 0)
  const place = { line, column: originalColumn(script.shifts, line, position.column) }
  return script.moved?.(place) ?? place
}
