// What the esbuild plugin puts at the start of a bundle, in place of the preload.

import { start } from '../api/start'
import { type Config, type Settings, withDefaults } from '../config/config'
import { isDisabled, readSettings } from '../config/load'
import { meantStrict } from '../config/meant-strict'
import { Selection } from '../config/selection'
import { type Edge, markOwnFrames } from '../disguise/stack-frames'
import { installBridge } from '../hooks/bridge'
import { beStrict, stop } from '../hooks/strict'
import { reasonOf, say } from '../platform/messages'
import { path, stringify } from '../platform/system'
import { BRIDGE } from '../rewrite/facts'
import { loadBuiltins, patchBuiltin } from '../wrap/builtin'
import { claimThread } from './instance'
import { runPlugin } from './plugins'
import { coverWorkers } from './workers'

const NOTHING: Settings = { include: [], exclude: ['#*'], outputs: [] }

/** The keys that have decided what is in the bundle. */
const SETTLED = ['include', 'exclude', 'internals', 'deep', 'editable', 'lines', 'plugins'] as const

function configFor(built: Settings, written: Settings): Config {
  if (!process.env.TRACER_CONFIG) return withDefaults(built, process.cwd())
  const file = path.resolve(process.env.TRACER_CONFIG)
  const { capture, ...changes } = readSettings(file)
  const ignored = SETTLED.filter((key) => key in changes && stringify(changes[key]) !== stringify(written[key]))
  for (const key of SETTLED) delete changes[key]
  const config = withDefaults(
    { ...built, ...changes, capture: { ...built.capture, ...capture } },
    path.dirname(file),
    file,
  )
  if (ignored.length > 0) {
    const reason = `${file} cannot change ${ignored.map((key) => `"${key}"`).join(' or ')} in a build; change the project's config, and build again`
    if (config.strict) stop(reason)
    say(reason)
  }
  return config
}

/** Gives `undefined` if the app is to run untraced. */
function usableConfig(built: Settings, written: Settings): Config | undefined {
  try {
    return isDisabled() ? undefined : configFor(built, written)
  } catch (error) {
    if (built.strict || meantStrict(process.env.TRACER_CONFIG)) stop(reasonOf(error))
    say(`${reasonOf(error)} (the app runs untraced)`)
    return undefined
  }
}

/** Gives false if the app is to run untraced. */
function startRuntime(built: Settings, written: Settings, edges: [Edge, Edge]): boolean {
  claimThread()
  const usable = usableConfig(built, written)
  if (usable?.strict) beStrict()
  // The rewritten modules call the bridge in any case.
  const config = usable ?? withDefaults(NOTHING, process.cwd())
  const selection = new Selection(config)
  if (config.libraries.length > 0)
    say('"libraries" are not traced in a build; mark them external, and preload tracer/register')
  markOwnFrames(edges)
  start(config, selection)
  installBridge(selection)
  if (usable) coverWorkers(config)
  if (config.http)
    (require('../requests/routes/unhooked') as typeof import('../requests/routes/unhooked')).watchServers()
  if (config.queries)
    (require('../hooks/external-drivers') as typeof import('../hooks/external-drivers')).hookExternalDrivers()
  for (const [module, exports] of loadBuiltins(selection)) patchBuiltin(module, exports, selection)
  return usable !== undefined
}

/** `edges` are written just before and just after the tracer's code. Under a preload, its runtime and config serve. */
export function startEmbedded(
  built: Settings,
  plugins: [name: string, load: () => unknown][],
  edges: [Edge, Edge],
): void {
  const hasPreload = BRIDGE in globalThis
  if (hasPreload && built.strict) beStrict()
  // The build has added each plugin's file to the end of `exclude`.
  const exclude = built.exclude?.slice(0, built.exclude.length - plugins.length)
  const written = { ...built, exclude, plugins: plugins.map(([name]) => name) }
  const isTracing = hasPreload || startRuntime(built, written, edges)
  for (const [name, load] of isTracing ? plugins : []) runPlugin(name, load)
}
