import { subscribe } from 'node:diagnostics_channel'
import { start } from '../api/start'
import type { Config } from '../config/config'
import { Selection } from '../config/selection'
import { isBuiltin, isDependency } from '../config/selector'
import { startApp } from '../hooks/app-start'
import { installBridge } from '../hooks/bridge'
import { hookCommonjs } from '../hooks/commonjs'
import { hookEsm } from '../hooks/esm'
import { halt, isHalted } from '../hooks/halt'
import { awaitSqlite } from '../hooks/node-sqlite'
import { withoutPlugins } from '../hooks/plugin-files'
import { hasParsed } from '../hooks/prepare'
import { stop, stopIfHalted } from '../hooks/strict'
import { say, sayOnce } from '../platform/messages'
import { hasSyncHooks, mayStartThreads } from '../platform/node-support'
import { isMainThread, now } from '../platform/system'
import { atExit, ending } from '../runtime/exit'
import { allSites, onNewSite } from '../runtime/registry'
import { coverWorkers } from './workers'

type Schedule = typeof import('./plugin-schedule')

/** Later on, V8 drops the code that ran only at start-up. */
const SHORT_RUN_MS = 10_000

const isWarmAndShort = (): boolean => !hasParsed() && now() < SHORT_RUN_MS

const isOneOfATestSuite = (): boolean => process.env.NODE_TEST_CONTEXT !== undefined

/** Starts the runtime, hooks both module systems, and runs the plugins. */
export function installHooks(config: Config, entry: string | undefined, keepCode?: () => void): void {
  if (config.strict && !hasSyncHooks && !mayStartThreads()) stop('ES modules cannot be hooked without --allow-worker')
  const schedule = config.plugins.length > 0 ? (require('./plugin-schedule') as Schedule) : undefined
  const selected = withoutPlugins(config)
  const takesEdits = config.editable !== false && (config.hot === true || config.control === 'modify')
  const selection = new Selection({ ...selected, takesEdits })
  const hotFolder = config.hot ? config.runFolder : undefined
  start(config, selection)
  installBridge(selection)
  const hookRunner = (): void => {
    if (config.libraries.length > 0 && isMainThread && !process.send)
      sayOnce(hookRunner, '"libraries" are not traced in the tests of Jest or Vitest, which load modules by themselves')
    try {
      ;(require('../toolchains/test-runners') as typeof import('../toolchains/test-runners')).hookTestRunner(selected)
    } catch (error) {
      halt(error)
    }
    stopIfHalted()
    // A runner loads the app's modules past Node's hooks.
    void startApp()
  }
  if (takesEdits) (require('../runtime/edits/start-up') as typeof import('../runtime/edits/start-up')).watchStartUp()
  if (hotFolder) (require('./under-hot') as typeof import('./under-hot')).serveHotRun(hotFolder)
  if (config.queries) awaitSqlite()
  hookEsm(selection, schedule?.holdsApp(config) ?? false, hotFolder)
  hookCommonjs(selection, hookRunner)
  coverWorkers(config)
  if (config.libraries.length > 0)
    (require('./libraries') as typeof import('./libraries')).traceLibraries(config.libraries, selection, entry)
  if (process.env.VITEST) hookRunner()
  if (process.env.NODE_V8_COVERAGE)
    onNewSite((require('../toolchains/coverage') as typeof import('../toolchains/coverage')).warnIfUnderCoverage)
  if (config.include.some(isBuiltin))
    (require('../hooks/builtins') as typeof import('../hooks/builtins')).hookBuiltins(selection)
  schedule?.runPlugins(config)
  if (process.env.VITEST) void startApp()
  if (Array.isArray(config.lines) && isMainThread && !isOneOfATestSuite())
    atExit(() => (require('./unmatched-lines') as typeof import('./unmatched-lines')).reportUnmatchedLines(selection))
  if (keepCode && isMainThread) atExit(() => isWarmAndShort() && keepCode())
  if (config.runFolder) (require('./under-run') as typeof import('./under-run')).leaveWord(config.runFolder, entry)
  else if (isMainThread && entry && !isDependency(selection.moduleOf(entry))) reportIfNothingIsWrapped(config, entry)
}

function reportIfNothingIsWrapped(config: Config, entry: string): void {
  // The app's functions may run in a worker or a child, and one file of a test suite need not touch them.
  let isOneOfSeveral = isOneOfATestSuite()
  for (const channel of ['worker_threads', 'child_process']) {
    subscribe(channel, () => {
      isOneOfSeveral = true
    })
  }
  atExit(() => {
    if (allSites().length > 0 || ending.crashed || isHalted() || isOneOfSeveral) return
    if ((require('../hooks/left-out') as typeof import('../hooks/left-out')).hasLeftOut()) return
    const { whyNothing } = require('./nothing-traced') as typeof import('./nothing-traced')
    say(whyNothing(config, [entry]))
  })
}
