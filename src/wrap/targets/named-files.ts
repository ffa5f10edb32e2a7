// The files on disk that a selector names, whether or not they have loaded.
import { DEPENDENCIES, isDependency, type Selector } from '../../config/selector'
import { nearestSpelling } from '../../config/spelling'
import { entriesOf, filesIn } from '../../platform/folders'
import { exists, fs, path } from '../../platform/system'
import { settings } from '../../runtime/settings'

export interface NamedFile {
  file: string
  module: string
}

const SOURCE_FILE = /(?<!\.d)\.([cm]?[jt]sx?|node|vue|svelte|astro)$/
const FROM_WILDCARD = /(^|\/)[^/]*[*?{].*$/s

export function partsOf({ text }: Selector): [module: string, name: string] {
  const [, module = '', name = ''] = /^([^#]*)#?(.*)$/s.exec(text.trim()) ?? []
  return [module, name]
}

const sourcesIn = (folder: string): Generator<string> => filesIn(folder, ({ name }) => SOURCE_FILE.test(name))

/** Where Node looks for packages, the nearest first. */
function stores(folder: string = settings.root): string[] {
  const above = path.dirname(folder)
  return [path.join(folder, DEPENDENCIES), ...(above === folder ? [] : stores(above))]
}

/** It is lazy, since the first file most often settles a question. A selector that starts with a wildcard names none. */
export function* filesNamedBy(selector: Selector): Generator<NamedFile> {
  const base = partsOf(selector)[0].replaceAll('\\', '/').replace(FROM_WILDCARD, '')
  if (base === '') return
  const inPackage = base.replace(/^(\.\/)?node_modules\//, '')
  const own = inPackage === base ? [path.resolve(settings.root, base)] : []
  const installed = stores().map((store) => path.join(store, inPackage))
  for (const start of [own.find(exists), /^\./.test(inPackage) ? undefined : installed.find(exists)]) {
    if (start === undefined) continue
    for (const file of fs.statSync(start).isDirectory() ? sourcesIn(start) : [start]) {
      const module = settings.selection.moduleOf(file)
      if (selector.matchesModule(module)) yield { file, module }
    }
  }
}

/** The app's own files that `include` selects. */
export function* includedFiles(): Generator<string> {
  const { root, selection } = settings
  for (const file of sourcesIn(root)) {
    const module = selection.moduleOf(file)
    if (!isDependency(module) && selection.includesModule(module)) yield file
  }
}

function respelt(folder: string, [first, ...rest]: string[]): string[] | undefined {
  if (first === undefined) return []
  const names = entriesOf(folder).map(({ name }) => name)
  const found = exists(path.join(folder, first))
    ? first
    : (names.find((name) => name.startsWith(`${first}.`) && SOURCE_FILE.test(name)) ?? nearestSpelling(first, names))
  const others = found === undefined ? undefined : respelt(path.join(folder, found), rest)
  return others && [found as string, ...others]
}

/** For a module part whose file, folder or package is not there: the nearest that is. */
export function likelyPath(module: string): string | undefined {
  const base = module.replace(FROM_WILDCARD, '')
  const folders = [settings.root, ...stores()]
  if (base === '' || base.includes(':') || folders.some((folder) => exists(path.resolve(folder, base))))
    return undefined
  const found = folders.map((folder) => respelt(folder, base.split('/'))).find(Boolean)
  return found && found.join('/') + module.slice(base.length)
}
