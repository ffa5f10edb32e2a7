import { type Config, ConfigError } from './config/config'
import { findConfig, loadConfig, RUN_CONFIG } from './config/load'
import { Selection } from './config/selection'
import { isBuiltin, isDependency } from './config/selector'
import { isHooksThread } from './hooks/node-support'
import { reasonOf, say } from './messages'
import { fs, isMainThread } from './system'

const PRELOADED = Symbol.for('tracer.preloaded')
// Under NODE_OPTIONS these start the app. They are not it, and would only repeat its messages.
const PACKAGE_MANAGER = /[\\/](np[mx]-cli|corepack|pnp[mx]|yarn(-[\d.]+)?)\.c?js$/

export const isPreloaded = (): boolean => PRELOADED in globalThis

function entryFile(): string | undefined {
  const [, entry] = process.argv
  return entry && fs.existsSync(entry) ? fs.realpathSync(entry) : entry
}

export function preload(): void {
  if (isPreloaded() || isHooksThread()) return
  Object.defineProperty(globalThis, PRELOADED, { value: true })
  try {
    const entry = entryFile()
    if (PACKAGE_MANAGER.test(entry ?? '')) return
    const fromRun = process.env[RUN_CONFIG]
    trace(fromRun ? JSON.parse(fromRun) : loadConfig(findConfig(entry)), entry)
  } catch (error) {
    const problem = error instanceof ConfigError ? error.message : `could not start: ${reasonOf(error)}`
    if (isMainThread) say(`${problem} (the app runs untraced)`)
  }
}

function trace(config: Config, entry: string | undefined): void {
  const selection = new Selection(config)
  const { start } = require('./start') as typeof import('./start')
  const { hookCommonjs } = require('./hooks/commonjs') as typeof import('./hooks/commonjs')
  const { hookEsm } = require('./hooks/esm') as typeof import('./hooks/esm')
  start(config, selection)
  hookCommonjs(selection)
  hookEsm(selection, config)
  if (config.include.some(isBuiltin))
    (require('./hooks/builtins') as typeof import('./hooks/builtins')).hookBuiltins(selection)
  if (isMainThread && entry && !isDependency(selection.moduleOf(entry))) reportIfNothingIsWrapped(config)
}

function reportIfNothingIsWrapped({ include, root, internals }: Config): void {
  const { atExit, ending } = require('./runtime/exit') as typeof import('./runtime/exit')
  const { allSites } = require('./runtime/registry') as typeof import('./runtime/registry')
  atExit(() => {
    if (allSites().length > 0 || ending.crashed) return
    const advice = internals ? '' : ', or set "internals": true for functions that are not exported'
    say(
      `no function was wrapped for include ${JSON.stringify(include)} in ${root}; run "tracer check" to see what matches${advice}`,
    )
  })
}
