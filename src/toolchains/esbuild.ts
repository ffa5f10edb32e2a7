// `tracer/esbuild`: puts the selected modules through the in-place rewriter, and the runtime into the bundle.

import { readFileSync, realpathSync } from 'node:fs'
import { extname } from 'node:path'
import type { Loader, OnLoadResult, Plugin, PluginBuild } from 'esbuild'
import { findConfig, loadConfig } from '../config/load'
import { Selection } from '../config/selection'
import { resolvePlugin, withoutPlugins } from '../hooks/plugin-files'
import { isMarked, prepare } from '../hooks/prepare'
import { INSTANCE } from '../platform/instance-key'
import { sayOnce } from '../platform/messages'
import { driverFileAt } from '../queries/loading'
import { SourceMap } from '../source/source-map'
import { warnOfImportedDrivers } from './imported-drivers'
import { runtimeModule } from './runtime-module'
import { mapComment, shiftedMap } from './shifted-map'

const RUNTIME = 'tracer:runtime'
const COMPILE_OPTIONS = /^(absWorkingDir|tsconfig|loader|jsx|keepNames)/
const LOADERS: Record<string, Loader> = { '.ts': 'ts', '.mts': 'ts', '.cts': 'ts', '.tsx': 'tsx', '.jsx': 'jsx' }

/** One file as JavaScript, by the app's own tsconfig and JSX settings. */
async function compile({ esbuild, initialOptions }: PluginBuild, file: string): Promise<string> {
  const { outputFiles } = await esbuild.build({
    ...Object.fromEntries(Object.entries(initialOptions).filter(([name]) => COMPILE_OPTIONS.test(name))),
    entryPoints: [file],
    outfile: `${file}.js`,
    write: false,
    // For a browser, which is the default, esbuild would fix `process.env.NODE_ENV` as "development".
    platform: 'neutral',
    sourcemap: 'inline',
    logLevel: 'silent',
    // Methods must be wrapped before decorators see them, which takes the decorators written out.
    supported: { decorators: false },
  })
  return outputFiles[0]?.text as string
}

function warnIfDriver(file: string): void {
  const driver = driverFileAt(file)?.driver
  const name = driver?.partOf ?? driver?.package
  if (name) sayOnce(`bundled ${name}`, `${name} is in the bundle, where "queries" cannot hook it; mark it external`)
}

async function load(build: PluginBuild, file: string, selection: Selection): Promise<OnLoadResult | undefined> {
  if (selection.settings.queries) warnIfDriver(file)
  const module = selection.moduleOf(file)
  const text = readFileSync(file, 'utf8')
  if (!selection.includesModule(module) && !isMarked(text)) return undefined
  const loader = build.initialOptions.loader?.[extname(file)] ?? LOADERS[extname(file)] ?? 'js'
  if (!/^[jt]sx?$/.test(loader)) return undefined
  // A file that does not compile is left to esbuild, which reports it best.
  const source = loader === 'js' ? text : await compile(build, file).catch(() => undefined)
  if (source === undefined) return undefined
  const format = /\.m[jt]s$/.test(file) ? 'module' : undefined
  // As TypeScript, an import of what turns out to be only a type is no error.
  const readAsTypeScript = loader.startsWith('ts')
  const prepared = prepare(
    {
      file,
      url: module,
      format,
      source: () => source,
      mustBeInPlace: () => 'it is bundled',
      beforeBundling: true,
      readAsTypeScript,
    },
    selection,
  )
  if (!prepared) return undefined
  const map = shiftedMap(source, file, prepared.shifts ?? [], SourceMap.of(source, file)?.toData())
  return { contents: prepared.code + mapComment(map), loader: readAsTypeScript ? 'ts' : 'js', watchFiles: [file] }
}

function setup(build: PluginBuild): void {
  const options = build.initialOptions
  if (!options.bundle) throw new Error('tracer: the esbuild plugin needs "bundle: true"')
  const folder = realpathSync(options.absWorkingDir ?? '.')
  const config = loadConfig(findConfig(undefined, folder), folder)
  const plugins = config.plugins.map((name) => {
    const file = resolvePlugin(name, config.root)
    if (!file) throw new Error(`tracer: the plugin ${name} is not found from ${config.root}`)
    return { name, file }
  })
  const selected = withoutPlugins(config)
  const selection = new Selection(selected)
  const virtual: Record<string, () => string | Promise<string>> = {
    [RUNTIME]: () => runtimeModule(build.esbuild, selected, plugins),
    tracer: () => `module.exports = globalThis[Symbol.for(${JSON.stringify(INSTANCE.description)})].api()`,
    'tracer/here': () => '',
    'tracer/register': () => '',
  }

  if (config.queries) warnOfImportedDrivers(build)
  options.inject = [RUNTIME, ...(options.inject ?? [])]
  build.onResolve({ filter: /^tracer(:runtime|\/here|\/register)?$/ }, ({ path }) => ({
    path,
    namespace: 'tracer',
    sideEffects: true,
  }))
  build.onLoad({ filter: /./, namespace: 'tracer' }, async ({ path }) => ({
    contents: await virtual[path]?.(),
    resolveDir: config.root,
  }))
  build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, ({ path, with: attributes }) =>
    // `with { type: 'text' }` imports a file's contents.
    attributes.type ? undefined : load(build, path, selection),
  )
}

/** An esbuild plugin. It builds in the tracer.config.json that it finds from esbuild's working folder. */
function tracer(): Plugin {
  return { name: 'tracer', setup }
}

export = tracer
