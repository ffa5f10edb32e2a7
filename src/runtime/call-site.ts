import { findSourceMap } from 'node:module'
import { fileURLToPath } from 'node:url'
import { callerFrames } from '../disguise/stack-frames'
import { exists, fs, path } from '../platform/system'
import type { Place, SourceMap } from '../source/source-map'
import { inheritedDescriptor } from '../values/reflection'
import { asOwnWork, muted } from './context'
import { settings } from './settings'

const BUILT_IN_STACK = inheritedDescriptor(new Error(), 'stack')?.get
const maps = new Map<string, SourceMap | undefined>()

export function pathOf(fileOrUrl: string): string {
  return fileOrUrl.startsWith('file:') ? fileURLToPath(fileOrUrl) : fileOrUrl
}

/** A file as users see it: from the config's folder, with forward slashes. */
function shownPath(file: string): string {
  return path.isAbsolute(file) ? path.relative(settings.root, file).replaceAll(path.sep, '/') : file
}

function loadMap(name: string): SourceMap | undefined {
  const { SourceMap } = require('../source/source-map') as typeof import('../source/source-map')
  const file = pathOf(name)
  // Node has the map of code that was compiled in memory, but those on disk only under --enable-source-maps.
  const known = findSourceMap(name)
  if (known) return new SourceMap(known.payload, path.dirname(file))
  return exists(file) ? SourceMap.of(fs.readFileSync(file, 'utf8'), file) : undefined
}

function mapOf(name: string): SourceMap | undefined {
  if (!maps.has(name)) {
    // Set first, so that a map that cannot be read is tried only once.
    maps.set(name, undefined)
    if (!name.startsWith('node:')) maps.set(name, loadMap(name))
  }
  return maps.get(name)
}

/** After an edit, frames have their places in the new text. */
export const useMap = (name: string, map: SourceMap | undefined): void =>
  void (map ? maps.set(name, map) : maps.delete(name))

function originalPlace(frame: NodeJS.CallSite): Place {
  const name = frame.getFileName() as string
  const [line, column] = [frame.getLineNumber() ?? 1, (frame.getColumnNumber() ?? 1) - 1]
  return mapOf(name)?.mappingAt(line, column) ?? { file: pathOf(name), line, column }
}

/** `file:line` of the innermost frame in an error's stack trace that is neither Node's nor a dependency's. */
export function appPlaceOf(error: Error): string | undefined {
  // A getter that the app has put there is its own code.
  const getter = inheritedDescriptor(error, 'stack')?.get
  const stack: unknown = getter && getter !== BUILT_IN_STACK ? undefined : error.stack
  if (typeof stack !== 'string') return undefined
  for (const [, name = '', line, column] of stack.matchAll(
    /^ +at (?:.*? \(|async )?((?:file:|\/|\w:\\).*):(\d+):(\d+)\)?$/gm,
  )) {
    // A message may have lines that look like frames.
    if (/[\\/]node_modules[\\/]/.test(name) || !exists(pathOf(name))) continue
    // With source maps on, the stack has the original places already.
    const mapped = process.sourceMapsEnabled ? undefined : mapOf(name)?.mappingAt(Number(line), Number(column) - 1)
    return `${shownPath(mapped?.file ?? pathOf(name))}:${mapped?.line ?? line}`
  }
  return undefined
}

/** Where a frame's function starts in the original source, and the line there `at` which it runs. */
export interface FunctionPlace extends Place {
  name: string
  at: number | undefined
}

/** Gives `undefined` for the top level of a module, and for code that its map leaves out. */
export function functionPlace(frame: NodeJS.CallSite): FunctionPlace | undefined {
  const [script, name] = [frame.getFileName() as string, frame.getFunctionName() ?? '']
  const [line, column] = [frame.getEnclosingLineNumber(), frame.getEnclosingColumnNumber()]
  if (line === 1 && column === 1 && name === '') return undefined
  const map = mapOf(script)
  function placeOf(line: number | null, column: number | null): Place | undefined {
    if (!line || !column) return undefined
    return map ? map.mappingAt(line, column - 1) : { file: pathOf(script), line, column: column - 1 }
  }
  const [start, running] = [placeOf(line, column), placeOf(frame.getLineNumber(), frame.getColumnNumber())]
  return start && { ...start, name, at: running?.file === start.file ? running.line : undefined }
}

/** The line at which a function that is on the stack now runs. */
export function callerLineIn({ module, line }: { module: string; line: number | undefined }): number | undefined {
  try {
    const isIt = (place?: FunctionPlace): boolean =>
      place?.line === line && path.basename(`${place?.file}`) === path.basename(module)
    return asOwnWork(() => callerFrames().map(functionPlace).find(isIt)?.at)
  } catch {
    return undefined
  }
}

/** `file:line:column` of the code that made the current call. A probe reports from within its function. */
export function findCallSite(fromWithin: boolean): string | undefined {
  try {
    return muted(() => {
      const frame = callerFrames()[fromWithin ? 1 : 0]
      if (!frame) return undefined
      const { file, line, column } = originalPlace(frame)
      return `${shownPath(file)}:${line}:${column + 1}`
    })
  } catch {
    return undefined
  }
}
