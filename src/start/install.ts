import type { Config } from '../config/config'
import { Selection } from '../config/selection'
import { isBuiltin, isDependency } from '../config/selector'
import { installBridge } from '../hooks/bridge'
import { hookCommonjs } from '../hooks/commonjs'
import { hookEsm } from '../hooks/esm'
import { say } from '../platform/messages'
import { isMainThread } from '../platform/system'
import { atExit, ending } from '../runtime/exit'
import { allSites } from '../runtime/registry'
import { loadPlugin, withoutPlugins } from './plugin-files'
import { runPlugin } from './plugins'
import { start } from './start'

/** Starts the runtime, hooks both module systems, and runs the plugins. */
export function installHooks(config: Config, entry: string | undefined): void {
  const selected = withoutPlugins(config)
  const selection = new Selection(selected)
  start(config, selection)
  installBridge(selection)
  hookCommonjs(selection)
  hookEsm(selection, selected)
  if (config.include.some(isBuiltin))
    (require('../hooks/builtins') as typeof import('../hooks/builtins')).hookBuiltins(selection)
  for (const name of config.plugins) runPlugin(name, () => loadPlugin(name, config.root))
  if (isMainThread && entry && !isDependency(selection.moduleOf(entry))) reportIfNothingIsWrapped(config)
}

function reportIfNothingIsWrapped({ include, root, internals, deep }: Config): void {
  atExit(() => {
    if (allSites().length > 0 || ending.crashed) return
    const advice = internals || deep ? '' : ', or set "deep": true for functions that are not exported'
    say(
      `no function was wrapped for include ${JSON.stringify(include)} in ${root}; run "tracer check" to see what matches${advice}`,
    )
  })
}
