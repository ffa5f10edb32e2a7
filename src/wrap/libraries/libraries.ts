// The libraries that the app has loaded on this thread.
import type { Selection } from '../../config/selection'
import { path } from '../../platform/system'
import { Authors } from './authors'
import { type Label, type Library, variableFor } from './names'
import { traceExport } from './walk'

export class Libraries {
  readonly loaded = new Map<string, Library>()
  readonly #authors: Authors

  constructor(selection: Selection) {
    this.#authors = new Authors(selection)
  }

  /** Gives what the app is to have for `module.exports` or a default export. */
  whole(name: string, specifier: string, file: string, exports: unknown): unknown {
    // `lodash/get` is called `get`, but what `mysql2/promise` holds goes by `mysql2`.
    const variable = variableFor(typeof exports === 'function' ? specifier : name)
    return traceExport(exports, this.#label(name, file, variable))
  }

  /** Gives what the app is to have for a named export of an ES module. */
  named(name: string, key: string, file: string, value: unknown): unknown {
    return traceExport(value, this.#label(name, file, key), key)
  }

  #label(name: string, file: string, variable: string): Label {
    const authors = this.#authors
    const library = this.loaded.get(name) ?? {
      name,
      authors,
      functions: 0,
      builtOn: (author: string) => author === name || authors.familyOf(name, path.dirname(file)).has(author),
    }
    this.loaded.set(name, library)
    return { library, name: variable }
  }
}
