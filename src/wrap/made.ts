// What a module's exports got from calls: `export const find = memoize(…)`.
import { isBuiltin } from 'node:module'
import { WHOLE_MODULE } from '../rewrite/facts'
import { isLeaf } from '../source/leaf'
import { sourceOf } from '../source/source-text'
import { nameOf, ownValue, valueAt } from '../values/reflection'

/** A name, and where its factory is: a variable and the keys beneath it. */
export type Factory = [name: string, root: () => unknown, keys: string[]]

const KEEPS_THINGS = /\.(set|add|push|unshift|on|once|\w+Listener)\(/

export class MadeValues {
  readonly #factories: Map<string, Factory | undefined>

  constructor(names: string[]) {
    this.#factories = new Map(names.map((name) => [name, undefined]))
  }

  addFactories(factories: Factory[]): void {
    for (const factory of factories) this.#factories.set(factory[0], factory)
  }

  has(name: string): boolean {
    return this.#factories.has(name)
  }

  /** The name under which the text knows a made function. A default export goes by a name that only the value has. */
  keyOf(fn: object, name: string): string | undefined {
    const candidates = name === nameOf(fn) || name === 'default' ? [name, 'default', WHOLE_MODULE] : [name]
    return candidates.find((candidate) => this.#factories.has(candidate))
  }

  /** Whether the factory may have stored the function, as a key or a listener. `isRead` says its own module was read. */
  mayBeKept(key: string, source: string, isRead: boolean): boolean {
    const factorySource = this.#sourceOfFactory(key)
    // What a traced factory does with a closure of its own is known more exactly, as that closure's hold.
    return KEEPS_THINGS.test(factorySource) && !(isRead && factorySource.includes(source))
  }

  /** Whether the call has only picked a function that others have too: one of Node's, or any if it can make none. */
  isPicked(key: string, fn: object): boolean {
    const name = nameOf(fn)
    const loaded = (process as { moduleLoadList?: string[] }).moduleLoadList ?? []
    const builtins = loaded.map((entry) => entry.replace('NativeModule ', '')).filter(isBuiltin)
    const owners = [process, globalThis, console, ...builtins.map((id) => process.getBuiltinModule(id))]
    if (owners.some((owner) => ownValue(owner, name) === fn)) return true
    const factorySource = this.#sourceOfFactory(key)
    return isLeaf(factorySource) && !/=>.*=>|\).*\bfunction\b|\{.*=>/s.test(factorySource)
  }

  #sourceOfFactory(key: string): string {
    const [, root, keys = []] = this.#factories.get(key) ?? []
    try {
      const factory = valueAt(root?.(), keys)
      return typeof factory === 'function' ? sourceOf(factory) : ''
    } catch {
      // The variable is not yet initialised, so the call is still to come.
      return ''
    }
  }
}
