// What a project's own files say of the tools that it is built and started with.
import { exists, fs, path } from '../platform/system'

interface Manifest {
  dependencies?: object
  devDependencies?: object
  scripts?: Record<string, unknown>
}

/** A step that the project needs before its code is seen. */
export interface Advice {
  cause: string
  lines: string[]
}

const BUILDERS = [
  {
    name: 'next',
    title: 'Next.js',
    packages: ['next'],
    lines: ["import { withTracer } from 'tracer/next'", 'export default withTracer(nextConfig)'],
  },
  {
    name: 'vite',
    title: 'Vite',
    packages: ['@sveltejs/kit', '@react-router/dev', '@remix-run/dev', 'vike', 'vite'],
    lines: ["import tracer from 'tracer/vite'", 'plugins: [tracer()]'],
  },
  {
    name: 'webpack',
    title: 'webpack',
    packages: ['webpack'],
    lines: ["const tracer = require('tracer/webpack')", 'plugins: [tracer()]'],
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

function forBuilders(root: string, { dependencies, devDependencies }: Manifest): Advice[] {
  const installed = { ...dependencies, ...devDependencies }
  return BUILDERS.flatMap(({ name, title, packages, lines }) => {
    const names = ['ts', 'mts', 'js', 'mjs', 'cjs'].map((extension) => `${name}.config.${extension}`)
    const file = names.find((each) => exists(path.join(root, each)))
    const isUsed = packages.some((each) => each in installed) && (file !== undefined || name === 'next')
    if (!isUsed || textOf(path.join(root, file ?? 'none')).includes(`tracer/${name}`)) return []
    return { cause: `${title} builds the app's code, so ${file ?? `${name}.config.mjs`} needs the plugin`, lines }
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

/** What `init` and `check` print. */
export function adviceLines(root: string): string[] {
  return Object.values(adviceFor(root))
    .flat()
    .flatMap(({ cause, lines }) => [
      `${cause.replace(/^(?!webpack)./, (first) => first.toUpperCase())}:`,
      ...lines.map((line) => `  ${line}`),
    ])
}
