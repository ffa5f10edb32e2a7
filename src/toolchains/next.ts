// `tracer/next`: probes for the code that Next.js runs on Node, under Turbopack and webpack.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { loaderFor, ruleFor } from './loader-rule'
import { settingsIn } from './transform'

interface WebpackConfig {
  module: { rules: unknown[] }
}

interface NextConfig {
  turbopack?: { rules?: object }
  webpack?: ((config: WebpackConfig, context: { nextRuntime?: string }) => WebpackConfig) | null
}

const SCRIPTS = '*.{js,jsx,mjs,cjs,ts,tsx,mts,cts}'

function majorOfNext(): number {
  try {
    return Number.parseInt(createRequire(join(process.cwd(), 'app.js'))('next/package.json').version, 10)
  } catch {
    return Infinity
  }
}

/** Both bundlers get the probes before Next's compiler does its work, so that names are the author's. */
function withProbes(config: NextConfig = {}): NextConfig {
  const settings = settingsIn('.')
  const loaders = [loaderFor(settings)]
  const rule =
    majorOfNext() >= 16
      ? { condition: { all: ['node', { not: 'foreign' }] }, loaders }
      : { foreign: false, browser: false, 'edge-light': false, default: { loaders } }
  return {
    ...config,
    turbopack: { ...config.turbopack, rules: { ...config.turbopack?.rules, [SCRIPTS]: rule } },
    webpack(given, context) {
      const result = config.webpack?.(given, context) ?? given
      if (context.nextRuntime === 'nodejs') result.module.rules.push(ruleFor(settings, 'pre'))
      return result
    },
  }
}

/** Takes a Next.js config, or a function that gives one. */
export function withTracer<T extends object>(config: T = {} as T): T {
  if (typeof config !== 'function') return withProbes(config) as T
  return (async (...args: unknown[]) => withProbes(await (config as (...args: unknown[]) => NextConfig)(...args))) as T
}
