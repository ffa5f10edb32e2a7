// What a project's own files say of the tools that it is built and started with.
import { exists, fs, path } from '../platform/system'

interface Manifest {
  main?: unknown
  dependencies?: object
  devDependencies?: object
  scripts?: Record<string, unknown>
}

/** A step that the project needs before its code is seen. */
export interface Advice {
  cause: string
  lines: string[]
}

interface Builder {
  title: string
  packages: string[]
  /** The config file that it builds the app by, which may be yet to write. Undefined if it does not build the app. */
  configFile(root: string, manifest: Manifest): string | undefined
  /** What that file holds once the plugin is in. */
  signs: string[]
  lines: string[]
}

const IMPORT_VITE_PLUGIN = "import tracer from 'tracer/vite'"
const REQUIRE_WEBPACK_PLUGIN = "const tracer = require('tracer/webpack')"

/** A framework comes before the bundler that it drives. */
const BUILDERS: Builder[] = [
  {
    title: 'Next.js',
    packages: ['next'],
    configFile: (root) => configOf('next', root) ?? 'next.config.mjs',
    signs: ['tracer/next'],
    lines: ["import { withTracer } from 'tracer/next'", 'export default withTracer(nextConfig)'],
  },
  {
    title: 'Nuxt',
    packages: ['nuxt'],
    configFile: (root) => configOf('nuxt', root) ?? 'nuxt.config.ts',
    signs: ['tracer/vite', 'rollupConfig'],
    lines: [IMPORT_VITE_PLUGIN, 'vite: { plugins: [tracer()] }, nitro: { rollupConfig: { plugins: [tracer()] } }'],
  },
  {
    title: 'Astro',
    packages: ['astro'],
    configFile: (root) => configOf('astro', root) ?? 'astro.config.mjs',
    signs: ['tracer/vite'],
    lines: [IMPORT_VITE_PLUGIN, 'vite: { plugins: [tracer()] }'],
  },
  {
    title: "Nest's webpack mode",
    packages: ['@nestjs/cli', '@nestjs/core'],
    configFile: webpackConfigOfNest,
    signs: ['tracer/webpack'],
    lines: [
      REQUIRE_WEBPACK_PLUGIN,
      'module.exports = (options) => ({ ...options, plugins: [...options.plugins, tracer()] })',
    ],
  },
  {
    title: 'Vite',
    packages: ['@sveltejs/kit', '@react-router/dev', '@remix-run/dev', 'vike', 'vite'],
    configFile: (root) => configOf('vite', root),
    signs: ['tracer/vite'],
    lines: [IMPORT_VITE_PLUGIN, 'plugins: [tracer()]'],
  },
  {
    title: 'webpack',
    packages: ['webpack'],
    configFile: (root) => configOf('webpack', root),
    signs: ['tracer/webpack'],
    lines: [REQUIRE_WEBPACK_PLUGIN, 'plugins: [tracer()]'],
  },
]

const textOf = (file: string): string => (exists(file) ? fs.readFileSync(file, 'utf8') : '')

function manifestIn(root: string): Manifest {
  try {
    return Object(JSON.parse(textOf(path.join(root, 'package.json')).trimStart()))
  } catch {
    return {}
  }
}

function configOf(tool: string, root: string): string | undefined {
  const names = ['ts', 'mts', 'js', 'mjs', 'cjs'].map((extension) => `${tool}.config.${extension}`)
  return names.find((name) => exists(path.join(root, name)))
}

/** The mode and the file are set in `nest-cli.json`, or by flags. */
function webpackConfigOfNest(root: string, { scripts }: Manifest): string | undefined {
  const commands = Object.values(scripts ?? {}).filter((script) => /\bnest (build|start)\b/.test(`${script}`))
  const settings = [textOf(path.join(root, 'nest-cli.json')), ...commands].join('\n')
  if (!/"webpack"\s*:\s*true|("builder"\s*:|"type"\s*:|--builder|-b)[\s="]+webpack\b|--webpack\b/.test(settings))
    return undefined
  return /(?:"(?:webpackC|c)onfigPath"\s*:|--webpackPath)[\s="]+([^\s"]+)/.exec(settings)?.[1] ?? 'webpack.config.js'
}

function forBuilders(root: string, manifest: Manifest): Advice[] {
  const installed = { ...manifest.dependencies, ...manifest.devDependencies }
  const files = new Set<string>()
  return BUILDERS.flatMap(({ title, packages, configFile, signs, lines }) => {
    const file = packages.some((each) => each in installed) ? configFile(root, manifest) : undefined
    if (file === undefined || files.has(file)) return []
    files.add(file)
    const text = textOf(path.join(root, file))
    if (signs.every((sign) => text.includes(sign))) return []
    return { cause: `${title} builds the app's code, so ${file} needs the plugin`, lines }
  })
}

function forCompiler(root: string): Advice[] {
  const text = textOf(path.join(root, 'tsconfig.json')).replace(/^\s*\/[/*].*/gm, '')
  if (!/"outDir"/.test(text) || /"(sourceMap|inlineSourceMap|noEmit)"\s*:\s*true|"extends"/.test(text)) return []
  const cause = 'compiled files go by their sources only if they have source maps, so tsconfig.json needs them'
  return [{ cause, lines: ['"sourceMap": true'] }]
}

function forScripts({ scripts }: Manifest): Advice[] {
  return Object.entries(scripts ?? {})
    .filter(
      ([, script]) => /NODE_OPTIONS=/.test(`${script}`) && !/\$\{?NODE_OPTIONS|tracer\/register/.test(`${script}`),
    )
    .map(([name]) => ({
      cause: `the script "${name}" sets NODE_OPTIONS, which takes the tracer out unless it keeps the old value`,
      lines: ['NODE_OPTIONS="$NODE_OPTIONS --your-flag"'],
    }))
}

export function adviceFor(root: string): Record<'builders' | 'compiler' | 'scripts', Advice[]> {
  const manifest = manifestIn(root)
  return { builders: forBuilders(root, manifest), compiler: forCompiler(root), scripts: forScripts(manifest) }
}

/** The file that `npm start` gives to Node, or else the package's main one. */
export function entryOf(root: string): string | undefined {
  const { scripts, main } = manifestIn(root)
  const started = /\bnode(?:mon)? ([\w./-]+)$/.exec(`${scripts?.start}`)?.[1]
  return [started, main].find(
    (file): file is string => typeof file === 'string' && /^[\w./-]+$/.test(file) && exists(path.join(root, file)),
  )
}

/** What `init` and `check` print. */
export function adviceLines(root: string): string[] {
  return Object.values(adviceFor(root))
    .flat()
    .flatMap(({ cause, lines }) => [
      `${cause.replace(/^(?!webpack)./, (first) => first.toUpperCase())}:`,
      ...lines.map((line) => `  ${line}`),
    ])
}
