// Whose a script is: the app's, a package's, or neither.
import { findPackage, isAppFile } from '../../config/libraries'
import type { Selection } from '../../config/selection'
import { fs, path } from '../../platform/system'
import { pathOf } from '../../runtime/call-site'
import { scriptOf } from './scripts'

export const APP = Symbol('app')
/** A string is a package's name. Node's own code has no author. */
export type Author = string | typeof APP | undefined

const PACKAGE_NAME = /^node_modules\/((?:@[^/]+\/)?[^/]+)/

function dependenciesOf(folder: string): string[] {
  try {
    const manifest = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'))
    return Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })
  } catch {
    return []
  }
}

export class Authors {
  readonly #ofScripts = new Map<string, Author>()
  readonly #ofFunctions = new WeakMap<object, Author>()
  readonly #families = new Map<string, Set<string>>()

  constructor(readonly selection: Selection) {}

  ofScript(script: string): Author {
    if (!this.#ofScripts.has(script)) this.#ofScripts.set(script, this.#find(script))
    return this.#ofScripts.get(script)
  }

  ofFunction(fn: object): Author {
    if (!this.#ofFunctions.has(fn)) this.#ofFunctions.set(fn, this.ofScript(scriptOf(fn)))
    return this.#ofFunctions.get(fn)
  }

  /** A package and all that it depends on. `from` is a folder that finds it. */
  familyOf(name: string, from: string): Set<string> {
    const known = this.#families.get(name)
    if (known) return known
    const finders = new Map([[name, from]])
    for (const [member, finder] of finders) {
      const link = findPackage(member, finder)
      if (!link) continue
      const folder = fs.realpathSync(link)
      for (const dependency of dependenciesOf(folder)) if (!finders.has(dependency)) finders.set(dependency, folder)
    }
    const family = new Set(finders.keys())
    this.#families.set(name, family)
    return family
  }

  #find(script: string): Author {
    const file = pathOf(script)
    if (!path.isAbsolute(file)) return undefined
    return isAppFile(file, this.selection) ? APP : PACKAGE_NAME.exec(this.selection.moduleOf(file))?.[1]
  }
}
