import { createRequire } from 'node:module'
import type { Config } from '../config/config'
import { Selection } from '../config/selection'
import { hasSyncHooks } from '../platform/node-support'
import { exists, fs, path } from '../platform/system'

/** A plugin is a path from the config's folder, or a package. */
export function resolvePlugin(name: string, root: string): string | undefined {
  const { resolve } = createRequire(path.join(root, 'plugin.js'))
  for (const request of [path.resolve(root, name.replaceAll('\\', '/')), name]) {
    try {
      return resolve(request)
    } catch {
      // Try the next reading.
    }
  }
  return undefined
}

/** A plugin is the tracer's own code, and no part of the app's trace. */
export function withoutPlugins(config: Config): Config {
  const files = config.plugins.flatMap((name) => resolvePlugin(name, config.root) ?? [])
  return { ...config, exclude: [...config.exclude, ...files.map((file) => new Selection(config).moduleOf(file))] }
}

function relativeImports(file: string): string[] {
  const { parseSource, stringOf } = require('../rewrite/syntax') as typeof import('../rewrite/syntax')
  try {
    const specifiers = parseSource(fs.readFileSync(file, 'utf8'), 'module').body.flatMap(
      ({ source }) => stringOf(source) ?? [],
    )
    return specifiers
      .filter((specifier) => /^\..*\.[cm]?js$/.test(specifier))
      .map((specifier) => path.resolve(file, '..', specifier))
  } catch {
    return []
  }
}

/** Without synchronous hooks, Node runs no hook for the imports of a required ES module, so those are required first. */
function requireWithImports(file: string, started: Set<string>): unknown {
  started.add(file)
  for (const imported of hasSyncHooks ? [] : relativeImports(file)) {
    if (!started.has(imported) && exists(imported)) requireWithImports(imported, started)
  }
  return createRequire(file)(file)
}

export function loadPlugin(name: string, root: string): unknown {
  const file = resolvePlugin(name, root)
  if (!file) throw new Error(`there is no such file or package, looking from ${root}`)
  try {
    return requireWithImports(file, new Set())
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_REQUIRE_ASYNC_MODULE') throw error
    throw new Error('it must load before the app does, so it cannot use top-level await')
  }
}
