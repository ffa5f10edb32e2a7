// A runner gives each test file a sandbox, and a worker runs many files. What one file has installed through the API
// ends when the next file begins, as its mocks do.
import type { Context } from 'node:vm'
import type { AnyFunction } from '../platform/any-function'

const INSTALLERS = ['before', 'after', 'around', 'decorate', 'swap', 'represent', 'onCall', 'logTo'] as const

/** The part of the API whose functions each return a remover. */
export type Installers = Record<(typeof INSTALLERS)[number], AnyFunction>

let count = 0
let current: TestFile | undefined

/** The sandbox of the test file that is running, if there is one. */
export const currentSandbox = (): Context | undefined => current?.sandbox

export class TestFile {
  readonly #number = ++count
  readonly #removers = new Set<() => void>()
  #api: Installers | undefined

  constructor(readonly sandbox: Context) {}

  /** A test may make sandboxes too, so only one that loads the app or the API counts. */
  begin(): void {
    if (current && current.#number >= this.#number) return
    for (const remove of current ? current.#removers : []) remove()
    current = this
  }

  apiOver(shared: Installers): Installers {
    this.begin()
    this.#api ??= { ...shared, ...Object.fromEntries(INSTALLERS.map((name) => [name, this.#noting(shared[name])])) }
    return this.#api
  }

  #noting(install: AnyFunction): AnyFunction {
    return (...args) => {
      const undo = install(...args) as () => void
      const remove = (): void => {
        this.#removers.delete(remove)
        undo()
      }
      this.#removers.add(remove)
      return remove
    }
  }
}
