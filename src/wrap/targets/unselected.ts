// Whether the config leaves out all that a selector names, so that no wait will bring it a function.
import { DEPENDENCIES, HTTP_MODULE, isBuiltin, isDependency, type Selector } from '../../config/selector'
import { exists, fs, path } from '../../platform/system'
import { settings } from '../../runtime/settings'
import { filesNamedBy, includedFiles, type NamedFile, partsOf } from './named-files'

/** `tracer/here` and `trace()` need no `include`. */
const TRACES_ITSELF = /['"]tracer\/here['"]|^(?=[\s\S]*['"]tracer['"])[\s\S]*(\btrace\s*\(|@trace\b)/
/** How esbuild and webpack head each module of a bundle. */
const BUNDLED_MODULE = /^(?:\s*\/\/ |\/\*\*\*\/ ")(\S+\.[cm]?[jt]sx?)(?=$|")/gm

interface Holder {
  file: string
  sources: string[]
}

let holders: Holder[] | undefined

function textOf(file: string): string {
  try {
    return fs.readFileSync(file, 'utf8')
  } catch {
    return ''
  }
}

/** The files that a compiled file or a bundle was made of. Its functions go by those. */
function sourcesOf(file: string): string[] {
  const text = textOf(file)
  const link = [...text.matchAll(/[#@] sourceMappingURL=(\S+)/g)].at(-1)?.[1]
  if (link === undefined) return [...text.matchAll(BUNDLED_MODULE)].map(([, source]) => source as string)
  const map = link.startsWith('data:')
    ? Buffer.from(link.slice(link.indexOf(',') + 1), 'base64').toString()
    : textOf(path.resolve(file, '..', link))
  return [...map.matchAll(/"sources"\s*:\s*\[(.*?)"\s*\]/gs)].flatMap(([, list = '']) =>
    list.split(/"\s*,/).map((source) => source.replace(/^\s*"/, '')),
  )
}

/** A map's paths need not lead anywhere, and then only the file's name tells. */
function isSource(source: string, holder: string, file: string): boolean {
  if (path.basename(source) !== path.basename(file)) return false
  const resolved = path.resolve(holder, '..', source)
  return resolved === file || !exists(resolved)
}

/** The included file that was made of this one. */
function holderOf(file: string): Holder | undefined {
  holders ??= [...includedFiles()].map((each) => ({ file: each, sources: sourcesOf(each) }))
  return holders.find((holder) => holder.sources.some((source) => isSource(source, holder.file, file)))
}

function mayGoBySource({ file, module }: NamedFile): boolean {
  const { selection } = settings
  const holder = holderOf(file)
  if (!holder) return false
  return holder.sources.length > 1 || selection.reaches('deep', module, undefined, selection.moduleOf(holder.file))
}

function mayHoldSelected(file: string): boolean {
  const { selection } = settings
  return sourcesOf(file).some((source) => {
    const resolved = path.resolve(file, '..', source)
    return !exists(resolved) || selection.selects(selection.moduleOf(resolved))
  })
}

const exclusionOf = (module: string, name: string): Selector | undefined =>
  settings.selection.exclude.find((each) => (each.hasName ? each.matches(module, name) : each.matchesModule(module)))

function mayBeTraced({ file, module }: NamedFile, name: string): boolean {
  const { selection, libraries } = settings
  if (libraries.some((library) => module.startsWith(`${DEPENDENCIES}${library}/`))) return true
  if (selection.selects(module, /^[\w$]+$/.test(name) ? name : undefined) && !exclusionOf(module, name)) return true
  if (isDependency(module)) return false
  if (TRACES_ITSELF.test(textOf(file))) return true
  return !exclusionOf(module, name) && (mayHoldSelected(file) || mayGoBySource({ file, module }))
}

/** It ends with what to set. Gives `undefined` where there is doubt, since under `strict` it stops the app. */
export function whyUnselected(selector: Selector): string | undefined {
  const [written, name] = partsOf(selector)
  let first: string | undefined
  if (isBuiltin(written) && /^[\w:/]+$/.test(written) && written !== HTTP_MODULE) {
    if (settings.selection.selects(written)) return undefined
    first = written
  }
  for (const named of filesNamedBy(selector)) {
    if (mayBeTraced(named, name)) return undefined
    first ??= named.module
  }
  if (first === undefined) return undefined
  const exclusion = exclusionOf(first, name)
  if (exclusion) return `${written} is excluded; take "${exclusion.text}" out of "exclude"`
  const library = isDependency(first) && /^(@[^/]+\/)?[^/]+/.exec(first.slice(DEPENDENCIES.length))?.[0]
  if (library) return `the package ${library} is not traced; add "${library}" to "libraries" or to "include"`
  const holder = holderOf(path.resolve(settings.root, first))
  if (holder) return `its functions go by ${settings.selection.moduleOf(holder.file)}; select that, or set "deep": true`
  return `the config does not select it; add "${written}" to "include"`
}
