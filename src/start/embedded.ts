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
import { path } from '../platform/system'
import { BRIDGE } from '../rewrite/facts'
import { loadBuiltins, patchBuiltin } from '../wrap/builtin'
import { claimThread } from './instance'
import { runPlugin } from './plugins'

const NOTHING: Settings = { include: [], exclude: ['#*'], outputs: [] }

/** What was wrapped is settled, but `TRACER_CONFIG` may change all the rest. */
function configFor(built: Settings): Config {
  if (!process.env.TRACER_CONFIG) return withDefaults(built, process.cwd())
  const file = path.resolve(process.env.TRACER_CONFIG)
  const {
    include: _include,
    exclude: _exclude,
    internals: _internals,
    deep: _deep,
    editable: _editable,
    capture,
    ...changes
  } = readSettings(file)
  return withDefaults({ ...built, ...changes, capture: { ...built.capture, ...capture } }, path.dirname(file), file)
}

/** Gives `undefined` if the app is to run untraced. */
function usableConfig(built: Settings): Config | undefined {
  try {
    return isDisabled() ? undefined : configFor(built)
  } catch (error) {
    if (built.strict || meantStrict(process.env.TRACER_CONFIG)) stop(reasonOf(error))
    say(`${reasonOf(error)} (the app runs untraced)`)
    return undefined
  }
}

/** Gives false if the app is to run untraced. */
function startRuntime(built: Settings, edges: [Edge, Edge]): boolean {
  claimThread()
  const usable = usableConfig(built)
  if (usable?.strict) beStrict()
  // The rewritten modules call the bridge in any case.
  const config = usable ?? withDefaults(NOTHING, process.cwd())
  const selection = new Selection(config)
  if (config.libraries.length > 0)
    say('"libraries" are not traced in a build; mark them external, and preload tracer/register')
  markOwnFrames(edges)
  start(config, selection)
  installBridge(selection)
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
  const isTracing = hasPreload || startRuntime(built, edges)
  for (const [name, load] of isTracing ? plugins : []) runPlugin(name, load)
}
