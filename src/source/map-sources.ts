// The files that a source map's `sources` stand for.
import { fileURLToPath } from 'node:url'
import { findUpward } from '../config/load'
import { exists, path } from '../platform/system'
import { relocate, type Stray } from './relocation'

const SCHEME = /^[a-z][\w+-]+:\/\//i
const DRIVE = /^[a-z]:\//i

/** A bundler's paths are relative to a project folder that it does not name. */
function projectFile(relative: string, folder: string): string {
  const found = findUpward(folder, relative.replace(/^\.\//, ''))
  return found ?? path.resolve(path.dirname(findUpward(folder, 'package.json') ?? folder), relative)
}

/** A source is a URL, but many tools write a path as it is. */
function unescaped(file: string): string {
  if (!file.includes('%') || exists(file)) return file
  return file.replace(/(%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString())
}

const withSlashes = (text: string): string => text.replaceAll('\\', '/')
const isAbsolute = (text: string): boolean => text.startsWith('/') || DRIVE.test(text)

/** `webpack://name/./src/a.js`, `webpack:///src/a.js` or `turbopack:///[project]/src/a.js` */
function bundlersFile(url: string, folder: string): string {
  const relative = (/\/(\.\.?\/[^?]*)/.exec(url) ??
    /^\w+:\/\/[^/]*\/(?:\[project\]\/)?([^?]*\.\w+)(\?|$)/.exec(url))?.[1]
  return relative ? projectFile(unescaped(relative), folder) : ''
}

/** Empty for a URL that is no path on this system. */
function localFile(whole: string, folder: string): string {
  if (whole.startsWith('http') && SCHEME.test(whole)) return ''
  // On another system, a drive would pass for a folder beside the map.
  if (!whole.startsWith('file:')) return unescaped(path.resolve(DRIVE.test(whole) ? '/' : folder, whole))
  try {
    return fileURLToPath(whole)
  } catch {
    return ''
  }
}

/** A path that is not relative to the map may be one of another machine, and gives a `Stray`. */
function fileOf(source: string, sourceRoot: string, folder: string): string | Stray {
  // Such as `webpack/runtime/define property getters` or `external "fs"`.
  if (/(^|\/)(webpack\/(runtime\/|bootstrap|(before-|after-)?startup)|external [^/]*")/.test(source)) return ''
  const isRooted = sourceRoot !== '' && !isAbsolute(source) && !SCHEME.test(source)
  const whole = isRooted ? `${sourceRoot.replace(/\/$/, '')}/${source}` : source
  if (SCHEME.test(whole) && !/^(file|https?):/.test(whole)) return bundlersFile(whole, folder)
  const file = localFile(whole, folder)
  if (!isRooted && !isAbsolute(source) && !source.startsWith('file:')) return file
  // Some tools write a root, and still give each source from the map.
  if (isRooted && source.startsWith('../') && !exists(file)) return localFile(source, folder)
  const written = path.posix.join('/', unescaped(whole.replace(/^\w+:\/\/[^/]*/, '')))
  return { file, written, belowRoot: isRooted ? path.posix.normalize(unescaped(source)) : undefined }
}

/** Absolute paths, or empty for what is no file. `folder` is the map's. */
export function filesOf(sources: (string | null)[], sourceRoot: string | undefined, folder: string): string[] {
  const root = withSlashes(sourceRoot ?? '')
  return relocate(
    sources.map((source) => fileOf(withSlashes(source ?? ''), root, folder)),
    folder,
  )
}
