import { findSourceMap } from 'node:module'
import { fileURLToPath } from 'node:url'
import { callerFrames } from '../disguise/stack-frames'
import { exists, fs, path } from '../platform/system'
import type { Place, SourceMap } from '../source/source-map'
import { muted } from './context'
import { settings } from './settings'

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

function originalPlace(frame: NodeJS.CallSite): Place {
  const name = frame.getFileName() as string
  const [line, column] = [frame.getLineNumber() ?? 1, (frame.getColumnNumber() ?? 1) - 1]
  if (!maps.has(name)) {
    // Set first, so that a map that cannot be read is tried only once.
    maps.set(name, undefined)
    if (!name.startsWith('node:')) maps.set(name, loadMap(name))
  }
  return maps.get(name)?.mappingAt(line, column) ?? { file: pathOf(name), line, column }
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
