import { createRequire, Module } from 'node:module'
import { pathToFileURL } from 'node:url'
import type { Config } from '../config/config'
import { Selection } from '../config/selection'
import { hasSyncHooks } from '../platform/node-support'
import { exists, fs, isMainThread, path, stringify } from '../platform/system'
import type { Way } from './app-start'

const TYPESCRIPT = /\.([cm]?ts|tsx)$/

let importers = 0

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

export const isTypeScriptPlugin = (name: string, root: string): boolean =>
  TYPESCRIPT.test(resolvePlugin(name, root) ?? '')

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

const hasRequireHook = (file: string): boolean => '.ts' in createRequire(file).extensions

/** With no loader, Node runs the file as JavaScript, and its error says nothing of TypeScript. */
function expectTypeScriptLoader(file: string): void {
  if (process.features.typescript || hasRequireHook(file)) return
  throw new Error(
    `it is TypeScript, and nothing here loads that; run the app with tsx or with Node's type stripping (22.18 or later), or compile the plugin`,
  )
}

/** tsx makes CommonJS of all that is required, and the plugin would get its own copy of each ES module of the app's. */
function importAtOnce(file: string): unknown {
  const name = path.join(__dirname, `plugin-${importers++}.mjs`)
  const importer = new Module(name) as Module & { _compile(source: string, file: string, format: string): void }
  importer._compile(`export * as loaded from ${stringify(pathToFileURL(file).href)}`, name, 'module')
  return importer.exports.loaded
}

export function loadPlugin(name: string, root: string, way: Way = 'require'): unknown {
  const file = resolvePlugin(name, root)
  if (!file) throw new Error(`there is no such file or package, looking from ${root}`)
  try {
    return way === 'import' ? importAtOnce(file) : requireWithImports(file, new Set())
  } catch (error) {
    if (error instanceof SyntaxError && TYPESCRIPT.test(file)) expectTypeScriptLoader(file)
    if ((error as NodeJS.ErrnoException).code !== 'ERR_REQUIRE_ASYNC_MODULE') throw error
    throw new Error('it must load before the app does, so it cannot use top-level await')
  }
}

/** Loads through the app's ESM loaders, so that both share their modules. What it gives returns the exports, or throws. */
export async function importPlugin(name: string, root: string): Promise<() => unknown> {
  const file = resolvePlugin(name, root) as string
  // CommonJS whose source comes from the hooks thread gets a `require` that can do less.
  if (file.endsWith('.cts')) return () => loadPlugin(name, root)
  // On these versions of Node, tsx hooks only `require` in a worker.
  if (!isMainThread && hasRequireHook(file)) return () => loadPlugin(name, root)
  try {
    const { importModule } = require('../platform/import-module') as typeof import('../platform/import-module')
    const loaded = await importModule(pathToFileURL(file).href)
    return () => loaded
  } catch (error) {
    return () => {
      if ((error as NodeJS.ErrnoException | undefined)?.code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw error
      // The loader may be one for `require` alone.
      expectTypeScriptLoader(file)
      return loadPlugin(name, root)
    }
  }
}
