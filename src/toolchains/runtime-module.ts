// The text of the module that starts the tracer inside an app's bundle.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Plugin, PluginBuild } from 'esbuild'
import type { Config } from '../config/config'
import { literal } from '../rewrite/edits'

const OTEL_API = '@opentelemetry/api'

/** A swap's source text needs the parser, whose file is otherwise looked up at run time. */
const parser: Plugin = {
  name: 'parser',
  setup: ({ onLoad }) =>
    onLoad({ filter: /[\\/]rewrite[\\/]syntax\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(/require\.resolve\('meriyah'\)\.replace\(.*?\)/, "'meriyah'"),
    })),
}

/** The runtime is bundled by itself first, so that the app's format and `external` settings do not touch it. */
async function bundledRuntime({ build }: PluginBuild['esbuild']): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: ['../start/embedded.js'],
    absWorkingDir: __dirname,
    bundle: true,
    write: false,
    logLevel: 'silent',
    platform: 'node',
    format: 'iife',
    globalName: 'runtime',
    minifyWhitespace: true,
    external: [OTEL_API],
    plugins: [parser],
    // jsonc-parser's CommonJS build hides its imports from bundlers.
    mainFields: ['module', 'main'],
    define: { __dirname: literal(join('/', 'tracer', 'dist')) },
  })
  return outputFiles[0]?.text as string
}

export async function runtimeModule(
  esbuild: PluginBuild['esbuild'],
  config: Config,
  plugins: { name: string; file: string }[],
): Promise<string> {
  const { root: _root, file: _file, plugins: _plugins, ...settings } = config
  const usesSdk = config.outputs.some(({ type, endpoint }) => type === 'otel' && !endpoint)
  const loaders = plugins.map(({ name, file }) => `[${literal(name)}, () => require(${literal(file)})]`)
  return `const [first, load, last] = [
  (look) => look(),
  function (require) {\n${await bundledRuntime(esbuild)}\nreturn runtime },
  (look) => look(),
]
const builtIn = (id) => {
  ${usesSdk ? `if (id === ${literal(OTEL_API)}) return require(${literal(OTEL_API)})` : ''}
  const found = process.getBuiltinModule(id)
  if (found) return found
  throw new Error(id + ' is not in the bundle')
}
load(builtIn).startEmbedded(${literal(settings)}, [${loaders.join()}], [first, last])
`
}
