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
type Compile = (this: Module, source: string, file: string, ...rest: unknown[]) => unknown

const { cache } = Module.createRequire(process.execPath)

export class LibraryLoading {
  readonly #selection: Selection
  /** By which specifier the app asks for each CommonJS file. */
  readonly #specifiers = new Map<string, string>()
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
        const file = loading.#fileRequiredByApp(specifier, this?.filename)
        if (file === undefined) return original.call(this, specifier)
        loading.expect(specifier, file)
        return loading.whole(specifier, file, original.call(this, specifier))
      }
    })
    patchNode<Compile>(Module.prototype, '_compile', (compile) => {
      return function (source, file, ...rest) {
        const result = compile.call(this, source, file, ...rest)
        loading.#replaceExports(this, file)
        return result
      }
    })
  }

  /** Node notes a CommonJS module's exports for importers as soon as it has run, so they must be traced by then. */
  expect(specifier: string, file: string): void {
    this.#specifiers.set(file, specifier)
    const module = cache[file]
    if (module?.loaded) this.#replaceExports(module, file)
  }

  /** Gives what the app is to have for `module.exports` or a default export. */
  whole(specifier: string, file: string, exports: unknown): unknown {
    return this.import(specifier, file, { default: exports }, ['default']).get('default')
  }

  /** Gives what the app is to have for those exports of an ES module. */
  import(specifier: string, file: string, namespace: Record<string, unknown>, names: string[]): Map<string, unknown> {
    const exports = new Map(names.map((name) => [name, namespace[name]]))
    return this.#open().trace(this.#libraryOf(specifier) as string, specifier, file, exports)
  }

  #fileRequiredByApp(specifier: unknown, from: string | undefined): string | undefined {
    if (typeof specifier !== 'string' || !from || !this.#libraryOf(specifier)) return undefined
    try {
      return isAppFile(from, this.#selection) ? Module.createRequire(from).resolve(specifier) : undefined
    } catch {
      // The app's own `require` says what is wrong.
      return undefined
    }
  }

  #replaceExports(module: Module, file: string): void {
    const specifier = this.#specifiers.get(file)
    const exports = specifier && ownValue(module, 'exports')
    if (specifier && exports && !types.isModuleNamespaceObject(exports))
      setValue(module, 'exports', this.whole(specifier, file, exports))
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
