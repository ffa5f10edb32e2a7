// Traces a library's exports as the app gets them, by `require` or from a facade.
import Module = require('node:module')

import { isAppFile, libraryOf } from '../../config/libraries'
import type { Selection } from '../../config/selection'
import { patchNode } from '../../platform/patch-node'
import { types } from '../../platform/system'
import { asOwnWork } from '../../runtime/context'
import { ownValue, setValue } from '../../values/reflection'
import type { Libraries } from '../../wrap/libraries/libraries'

type Require = (this: Module | undefined, specifier: string) => unknown

export class LibraryLoading {
  readonly #selection: Selection
  #libraries: Libraries | undefined

  constructor(selection: Selection) {
    this.#selection = selection
  }

  /** How many functions a library has yielded, or `undefined` if the app has not loaded it. */
  functionsIn(name: string): number | undefined {
    return this.#libraries?.loaded.get(name)?.functions
  }

  hookRequire(): void {
    const loading = this
    patchNode<Require>(Module.prototype, 'require', (original) => {
      return function (specifier) {
        const exports = original.call(this, specifier)
        const from = this?.filename
        if (!from || !loading.#libraryOf(specifier) || !isAppFile(from, loading.#selection)) return exports
        return loading.#required(specifier, from, exports)
      }
    })
  }

  /** For the facade of a CommonJS package. */
  require(specifier: string, file: string): void {
    this.#replaceExports(specifier, file, Module.createRequire(file)(file))
  }

  /** For the facade of an ES module. The default export goes first, as it has the package's name. */
  import(specifier: string, file: string, namespace: Record<string, unknown>, names: string[]): object {
    const name = this.#libraryOf(specifier) as string
    const libraries = this.#open()
    const traced: Record<string, unknown> = Object.create(null)
    traced.default = libraries.whole(name, specifier, file, names.includes('default') ? namespace.default : undefined)
    for (const key of names) if (key !== 'default') traced[key] = libraries.named(name, key, file, namespace[key])
    return traced
  }

  #required(specifier: string, from: string, exports: unknown): unknown {
    try {
      return this.#replaceExports(specifier, Module.createRequire(from).resolve(specifier), exports)
    } catch {
      // Another hook has supplied a module that is no file, such as a mock.
      return exports
    }
  }

  #replaceExports(specifier: string, file: string, exports: unknown): unknown {
    const traced = this.#open().whole(this.#libraryOf(specifier) as string, specifier, file, exports)
    const module = Module.createRequire(file).cache[file]
    if (module && ownValue(module, 'exports') === exports && !types.isModuleNamespaceObject(exports))
      setValue(module, 'exports', traced)
    return traced
  }

  #libraryOf(specifier: string): string | undefined {
    return libraryOf(specifier, this.#selection.settings.libraries)
  }

  #open(): Libraries {
    this.#libraries ??= asOwnWork(() => {
      const { Libraries } = require('../../wrap/libraries/libraries') as typeof import('../../wrap/libraries/libraries')
      return new Libraries(this.#selection)
    })
    return this.#libraries
  }
}
