// The libraries that the app has loaded on this thread.
import type { Selection } from '../../config/selection'
import { path } from '../../platform/system'
import { Authors } from './authors'
import { type Label, type Library, variableFor } from './names'
import { type Found, traceExports } from './walk'

export class Libraries {
  readonly loaded = new Map<string, Library>()
  readonly #authors: Authors

  constructor(selection: Selection) {
    this.#authors = new Authors(selection)
  }

  /**
   * Gives what the app is to have for each export, where `module.exports` is `default`. A function goes by its named
   * export, unless it is the default one too.
   */
  trace(name: string, specifier: string, file: string, exports: Map<string, unknown>): Map<string, unknown> {
    const whole = exports.get('default')
    // `lodash/get` is called `get`, but what `mysql2/promise` holds goes by `mysql2`.
    const label = this.#label(name, file, variableFor(typeof whole === 'function' ? specifier : name))
    const found = [...exports].map(
      ([key, value]): Found => (value === whole ? [value, label] : [value, { ...label, name: key }, key]),
    )
    const traced = traceExports(...found)
    return new Map([...exports.keys()].map((key, index) => [key, traced[index]]))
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
