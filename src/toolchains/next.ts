// `tracer/next`: probes for the code that Next.js runs on Node, under Turbopack and webpack.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { say } from '../platform/messages'
import { loaderFor, ruleFor } from './loader-rule'
import { settingsIn } from './transform'

interface WebpackConfig {
  module: { rules: unknown[] }
}

interface TurbopackConfig {
  rules?: object
}

interface NextConfig {
  turbopack?: TurbopackConfig
  experimental?: { turbo?: TurbopackConfig }
  webpack?: ((config: WebpackConfig, context: { nextRuntime?: string }) => WebpackConfig) | null
}

const SCRIPTS = '*.{js,jsx,mjs,cjs,ts,tsx,mts,cts}'

function isNextBefore(major: number, minor: number): boolean {
  try {
    const { version } = createRequire(join(process.cwd(), 'app.js'))('next/package.json') as { version: string }
    const [ownMajor = major, ownMinor = minor] = version.split('.').map(Number)
    return ownMajor < major || (ownMajor === major && ownMinor < minor)
  } catch {
    return false
  }
}

/** Turbopack's settings were `experimental.turbo` before 15.3, and the form of a rule changed in 16. */
function turbopackSettings({ turbopack, experimental }: NextConfig, loaders: object[]): NextConfig {
  if (isNextBefore(14, 2)) {
    if (process.env.TURBOPACK) say('Turbopack gets no probes before Next.js 14.2; start without --turbo')
    return {}
  }
  // Next.js 14 would give its own built-in files to a rule that names no folder, and fail.
  const glob = isNextBefore(15, 0) ? `./**/${SCRIPTS}` : SCRIPTS
  const rule = isNextBefore(16, 0)
    ? { foreign: false, browser: false, 'edge-light': false, default: { loaders } }
    : { condition: { all: ['node', { not: 'foreign' }] }, loaders }
  const withRule = (given?: TurbopackConfig): TurbopackConfig => ({
    ...given,
    rules: { ...given?.rules, [glob]: rule },
  })
  return isNextBefore(15, 3)
    ? { experimental: { ...experimental, turbo: withRule(experimental?.turbo) } }
    : { turbopack: withRule({ ...experimental?.turbo, ...turbopack }) }
}

/** Both bundlers get the probes before Next's compiler does its work, so that names are the author's. */
function withProbes(config: NextConfig = {}): NextConfig {
  const settings = settingsIn('.')
  return {
    ...config,
    ...turbopackSettings(config, [loaderFor(settings)]),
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
