import { ConfigError } from './config/config'
import { configInUse, findConfig } from './config/load'
import { halt } from './hooks/halt'
import { beStrict, isStrict, stop } from './hooks/strict'
import { reasonOf, say } from './platform/messages'
import { isHooksThread } from './platform/node-support'
import { exists, fs, isMainThread } from './platform/system'
import { claimThread, isPreloaded } from './start/instance'

// Under NODE_OPTIONS these start the app. They are not it, and would only repeat its messages.
const PACKAGE_MANAGER = /[\\/](np[mx]-cli|corepack|pnp[mx]|yarn(-[\d.]+)?)\.c?js$/
const NEXT = /[\\/]next[\\/]dist[\\/]bin[\\/]next$/

let isAppsMainThread = false

function entryFile(): string | undefined {
  const [, entry] = process.argv
  return entry && exists(entry) ? fs.realpathSync(entry) : entry
}

function isBrokenConfigStrict(): boolean {
  const { meantStrict } = require('./config/meant-strict') as typeof import('./config/meant-strict')
  return meantStrict(findConfig(entryFile()))
}

/** `keepCode` is called at exit, if what has been compiled by then is just what the next start will need. */
export function preload(keepCode?: () => void): void {
  if (isPreloaded() || isHooksThread()) return
  claimThread()
  try {
    const entry = entryFile()
    if (PACKAGE_MANAGER.test(entry ?? '')) return
    isAppsMainThread = isMainThread
    if (NEXT.test(entry ?? ''))
      (require('./start/next-options') as typeof import('./start/next-options')).keepPreloadsApart()
    const config = configInUse(entry)
    if (config.strict) beStrict(config)
    const { installHooks } = require('./start/install') as typeof import('./start/install')
    installHooks(config, entry, keepCode)
  } catch (error) {
    if (isStrict() || (error instanceof ConfigError && isBrokenConfigStrict()))
      stop(error instanceof ConfigError ? error.message : `could not start: ${reasonOf(error)}`)
    if (isMainThread && error instanceof ConfigError) say(`${error.message} (the app runs untraced)`)
    else halt(error, isMainThread)
  }
}

/** Other threads have the same folder, and under the permission model the user has chosen to do without. */
export function reportUnusedCache(failure: NodeJS.ErrnoException): void {
  if (isAppsMainThread && failure.code !== 'ERR_ACCESS_DENIED')
    say(
      `the cache is not used, so starts are slower: ${reasonOf(failure)} (TRACER_CACHE names another folder, or 0 for none)`,
    )
}
