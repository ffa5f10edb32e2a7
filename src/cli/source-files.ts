// The files that a config could select, found without running the app.
import { existsSync, realpathSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Selection } from '../config/selection'
import { DEPENDENCIES } from '../config/selector'
import { entriesOf, filesIn } from '../platform/folders'

const SOURCE_FILE = /(?<!\.d)\.[cm]?[jt]sx?$/

const sourcesIn = (folder: string): Generator<string> =>
  filesIn(folder, (entry) => entry.isFile() && SOURCE_FILE.test(entry.name))

function packagesIn(folder: string): string[] {
  return entriesOf(folder).flatMap(({ name }) => {
    if (name.startsWith('@')) return entriesOf(join(folder, name)).map((inner) => `${name}/${inner.name}`)
    return name.startsWith('.') ? [] : name
  })
}

/** Real folders of the installed packages, by name: those above the root, nested ones, and pnpm's hidden ones. */
function installedPackages(root: string): Map<string, string> {
  const stores: string[] = []
  for (let folder = root; !stores.includes(join(folder, DEPENDENCIES)); folder = dirname(folder)) {
    stores.push(join(folder, DEPENDENCIES), join(folder, DEPENDENCIES, '.pnpm', DEPENDENCIES))
  }
  const found = new Map<string, string>()
  for (const store of stores) {
    for (const name of packagesIn(store)) {
      const folder = join(store, name)
      if (!existsSync(folder) || !statSync(folder).isDirectory()) continue
      const real = realpathSync(folder)
      if (!found.has(real) && real === folder) stores.push(join(folder, DEPENDENCIES))
      found.set(real, name)
    }
  }
  return found
}

/** Files by module id. */
export function sourceFiles(selection: Selection): Map<string, string> {
  const files = [...sourcesIn(selection.root)]
  const texts = selection.include.map(({ text }) => text.replaceAll('\\', '/'))
  for (const [folder, name] of installedPackages(selection.root)) {
    const [firstPart = name] = name.split('/')
    if (texts.some((text) => text.includes('node_modules') || text.includes(firstPart)))
      files.push(...sourcesIn(folder))
  }
  for (const text of texts.filter((each) => each.startsWith('../'))) {
    const fixedPart = text.replace(/[^/]*[*?[{#].*/, '')
    files.push(...sourcesIn(join(selection.root, SOURCE_FILE.test(fixedPart) ? dirname(fixedPart) : fixedPart)))
  }
  return new Map(files.map((file) => [selection.moduleOf(file), file]))
}
