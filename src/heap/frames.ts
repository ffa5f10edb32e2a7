// Whose code a frame of the profile is, and which function of the original source.
import { placeIn, scriptNamed } from '../disguise/scripts'
import { ORIGINAL_MARK } from '../disguise/stack-frames'
import { path } from '../platform/system'
import { HANDLE } from '../rewrite/facts'
import { functionPlace, pathOf } from '../runtime/call-site'
import type { HeapGrowth } from '../runtime/heap-event'
import { currentSites } from '../runtime/registry'
import { settings } from '../runtime/settings'
import type { Frame } from './sampler'
import type { Owner } from './survivors'

const OWN_FOLDER = path.dirname(__dirname) + path.sep
const HOT_CALLS = 1000
const MARKED = new RegExp(`[?&]${ORIGINAL_MARK}$`)

export function ownerOf({ url }: Frame): Owner {
  if (url.startsWith('node:internal/modules/')) return 'loader'
  const file = pathOf(url)
  if (file.startsWith(OWN_FOLDER)) return 'tracer'
  // A package's file is the app's if the config has it traced.
  if (scriptNamed(url)) return 'app'
  return path.isAbsolute(file) && !/[\\/]node_modules[\\/]/.test(file) ? 'app' : 'other'
}

/** The profile has only where a function starts, in the text that runs. */
function originalStart({ url, functionName, lineNumber, columnNumber }: Frame): ReturnType<typeof functionPlace> {
  const script = scriptNamed(url)
  const position = { line: lineNumber + 1, column: columnNumber + 1 }
  const { line, column } = script ? placeIn(script, position) : position
  const frame: Partial<NodeJS.CallSite> = {
    getFileName: () => script?.file ?? url.replace(MARKED, ''),
    // V8 names some functions after the variable that a detour keeps them in.
    getFunctionName: () => (functionName.includes(HANDLE) ? '' : functionName),
    getEnclosingLineNumber: () => line,
    getEnclosingColumnNumber: () => column,
    getLineNumber: () => null,
    getColumnNumber: () => null,
  }
  return functionPlace(frame as NodeJS.CallSite)
}

export function isHot(frame: Frame): boolean {
  const { module, name } = functionAt(frame)
  return currentSites().some((site) => site.module === module && site.name === name && site.calls >= HOT_CALLS)
}

export function functionAt(frame: Frame): Pick<HeapGrowth, 'module' | 'name' | 'line' | 'lines'> {
  const start = originalStart(frame)
  const module = path.relative(settings.root, start?.file ?? pathOf(frame.url)).replaceAll(path.sep, '/')
  if (!start) return { module, name: '' }
  const sites = currentSites().filter((site) => site.module === module && site.line === start.line)
  // A line may start several functions. A callback has no name in V8, and is named after its call here.
  const named = sites.filter(({ name }) => (start.name ? name.endsWith(start.name) : /\)(~\d+)?$/.test(name)))
  const [site, rival] = sites.length > 1 ? named : sites
  if (site && !rival) return { module, name: site.name, line: site.line, lines: site.body?.lines }
  return { module, name: start.name || '(anonymous)', line: start.line }
}
