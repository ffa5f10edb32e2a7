// When the preload runs each plugin: JavaScript at once, and TypeScript when the app's loaders are in.
import type { Config } from '../config/config'
import { beforeApp, type Way } from '../hooks/app-start'
import { importPlugin, isTypeScriptPlugin, loadPlugin } from '../hooks/plugin-files'
import { stop } from '../hooks/strict'
import { hasSyncHooks } from '../platform/node-support'
import { isMainThread } from '../platform/system'
import { type OnFailure, runPlugin } from './plugins'

/** A loader may block on a worker of its own, as esbuild does. So a worker stops only when it gets to the app's code. */
const stopsLate = (config: Config): boolean => config.strict && !isMainThread

/** Whether `runPlugins` leaves work for the app to wait for. */
export function holdsApp(config: Config): boolean {
  return config.plugins.some((name) => stopsLate(config) || isTypeScriptPlugin(name, config.root))
}

export function runPlugins(config: Config): void {
  const { plugins, root } = config
  // The order of plugins is that of their advice, so all after one in TypeScript wait too.
  const firstTyped = plugins.findIndex((name) => isTypeScriptPlugin(name, root))
  const waiting = firstTyped === -1 ? [] : plugins.slice(firstTyped)
  const load = (name: string, way?: Way): unknown =>
    loadPlugin(name, root, isTypeScriptPlugin(name, root) ? way : undefined)
  let failure: string | undefined
  let hasAppBegun = false
  const stopLate: OnFailure = (message) => {
    if (hasAppBegun) stop(message)
    failure ??= message
  }
  for (const name of plugins.filter((name) => !waiting.includes(name)))
    runPlugin(name, () => load(name), stopsLate(config) ? stopLate : undefined)
  if (!holdsApp(config)) return

  async function importEach(): Promise<void> {
    for (const name of waiting)
      runPlugin(name, isTypeScriptPlugin(name, root) ? await importPlugin(name, root) : () => load(name))
  }
  beforeApp((way) => {
    hasAppBegun = true
    if (failure) stop(failure)
    if (way === 'import' && !hasSyncHooks) return importEach()
    for (const name of waiting) runPlugin(name, () => load(name, way))
    return undefined
  })
}
