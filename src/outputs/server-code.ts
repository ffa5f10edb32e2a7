// Whether a process has loaded code that makes a server. That it has loaded `node:http` says little, as clients do too.
import Module from 'node:module'
import { fs, path } from '../platform/system'
import { allSites } from '../runtime/registry'
import { settings } from '../runtime/settings'

const MAKES_SERVER = /\bcreate(Secure)?Server\)?\(|\bnew (https?|net)\.Server\(/

function makesServer(file: string): boolean {
  try {
    return fs.statSync(file).isFile() && MAKES_SERVER.test(fs.readFileSync(file, 'latin1'))
  } catch {
    return false
  }
}

export class ServerCode {
  readonly #seen = new Set<string>()

  /** Reads each file once. Of ES modules, only the entry and the traced ones are known. */
  isLoaded(): boolean {
    const required = Object.keys((Module as unknown as { _cache: object })._cache)
    const traced = new Set([...allSites()].map(({ module }) => module))
    for (const name of [process.argv[1] ?? '', ...traced, ...required]) {
      if (this.#seen.has(name) || name.startsWith(__dirname)) continue
      this.#seen.add(name)
      if (makesServer(path.resolve(settings.root, name))) return true
    }
    return false
  }
}
