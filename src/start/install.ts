import { subscribe } from 'node:diagnostics_channel'
import type { Config } from '../config/config'
import { Selection } from '../config/selection'
import { isBuiltin, isDependency } from '../config/selector'
import { installBridge } from '../hooks/bridge'
import { hookCommonjs } from '../hooks/commonjs'
import { hookEsm } from '../hooks/esm'
import { isHalted } from '../hooks/halt'
import { say } from '../platform/messages'
import { hasSyncHooks, mayStartThreads } from '../platform/node-support'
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
  hookEsm(selection, selected)
  hookCommonjs(selection)
  if (config.include.some(isBuiltin))
    (require('../hooks/builtins') as typeof import('../hooks/builtins')).hookBuiltins(selection)
  for (const name of config.plugins) runPlugin(name, () => loadPlugin(name, config.root))
  if (isMainThread && config.runFolder)
    (require('./interrupt') as typeof import('./interrupt')).closeOnInterrupt(config.runFolder)
  if (isMainThread && entry && !isDependency(selection.moduleOf(entry))) reportIfNothingIsWrapped(config)
}

function reportIfNothingIsWrapped({ include, root, internals, deep }: Config): void {
  // The app's functions may run in a worker or a child, and one file of a test suite need not touch them.
  let isOneOfSeveral = process.env.NODE_TEST_CONTEXT !== undefined
  for (const channel of ['worker_threads', 'child_process']) {
    subscribe(channel, () => {
      isOneOfSeveral = true
    })
  }
  atExit(() => {
    if (allSites().length > 0 || ending.crashed || isHalted() || isOneOfSeveral) return
    const advice = internals || deep ? '' : ', or set "deep": true for functions that are not exported'
    const cause = hasSyncHooks || mayStartThreads() ? '' : '; on this Node, ES modules need --allow-worker'
    say(
      `no function was wrapped for include ${JSON.stringify(include)} in ${root}${cause}; run "tracer check" to see what matches${advice}`,
    )
  })
}
