// When the preload runs each plugin: JavaScript at once, and TypeScript when the app's loaders are in.
import type { Config } from '../config/config'
import { beforeApp } from '../hooks/app-start'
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
  const typed = plugins.filter((name) => isTypeScriptPlugin(name, root))
  let failure: string | undefined
  let hasAppBegun = false
  const stopLate: OnFailure = (message) => {
    if (hasAppBegun) stop(message)
    failure ??= message
  }
  for (const name of plugins.filter((name) => !typed.includes(name)))
    runPlugin(name, () => loadPlugin(name, root), stopsLate(config) ? stopLate : undefined)
  if (!holdsApp(config)) return

  async function importEach(): Promise<void> {
    for (const name of typed) runPlugin(name, await importPlugin(name, root))
  }
  beforeApp((way) => {
    hasAppBegun = true
    if (failure) stop(failure)
    if (way === 'import' && !hasSyncHooks) return importEach()
    for (const name of typed) runPlugin(name, () => loadPlugin(name, root, way))
    return undefined
  })
}
