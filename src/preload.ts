import { ConfigError } from './config/config'
import { findConfig, loadConfig, RUN_CONFIG } from './config/load'
import { isHooksThread } from './hooks/node-support'
import { claimThread, isPreloaded } from './instance'
import { reasonOf, say } from './messages'
import { fs, isMainThread } from './system'

// Under NODE_OPTIONS these start the app. They are not it, and would only repeat its messages.
const PACKAGE_MANAGER = /[\\/](np[mx]-cli|corepack|pnp[mx]|yarn(-[\d.]+)?)\.c?js$/

function entryFile(): string | undefined {
  const [, entry] = process.argv
  return entry && fs.existsSync(entry) ? fs.realpathSync(entry) : entry
}

export function preload(): void {
  if (isPreloaded() || isHooksThread()) return
  claimThread()
  try {
    const entry = entryFile()
    if (PACKAGE_MANAGER.test(entry ?? '')) return
    const fromRun = process.env[RUN_CONFIG]
    const config = fromRun ? JSON.parse(fromRun) : loadConfig(findConfig(entry))
    const { installHooks } = require('./hooks/install') as typeof import('./hooks/install')
    installHooks(config, entry)
  } catch (error) {
    const problem = error instanceof ConfigError ? error.message : `could not start: ${reasonOf(error)}`
    if (isMainThread) say(`${problem} (the app runs untraced)`)
  }
}
