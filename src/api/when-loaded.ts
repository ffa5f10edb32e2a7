import { createRequire } from 'node:module'
import { expect } from '../config/expected'
import { parseSelector } from '../config/selector'
import { loadedAs, loadListeners, reported } from '../hooks/loaded'
import { say } from '../platform/messages'
import { isMainThread } from '../platform/system'
import { guarded } from '../runtime/advice/user-hook'
import { atExit, ending } from '../runtime/exit'
import { allSites } from '../runtime/registry'
import { settings } from '../runtime/settings'
import { expectFunction, type Remove } from './arguments'
import { moduleOf, startByHand } from './start'

/** The selectors of the hooks that have not yet run. */
const unmatched = new Map<object, string>()
let reportsUnmatched = false

function reportUnmatchedAtExit(): void {
  if (reportsUnmatched || !isMainThread) return
  reportsUnmatched = true
  atExit(() => {
    // A tool that only starts the app runs its plugins too.
    const [, entry] = process.argv
    const isTool = entry !== undefined && moduleOf(entry).startsWith('node_modules/') && allSites().length === 0
    if (isTool || ending.crashed) return
    for (const selector of new Set(unmatched.values()))
      say(`whenLoaded("${selector}") never matched a module; it misses an ES module that was imported before the call`)
  })
}

function modulesThatHaveRun(): Map<string, unknown> {
  const required = Object.entries(createRequire(process.execPath).cache).filter(([, module]) => module?.loaded)
  return new Map([...reported, ...required.map(([file, module]) => [file, module?.exports] as const)])
}

/**
 * Runs `hook` with the exports of each selected module once that has run, and never loads it. A package's name selects
 * its main module. The hook's errors never reach the app.
 */
export function whenLoaded<Exports = Record<string, unknown>>(
  selector: string,
  hook: (exports: Exports) => void,
): Remove {
  expectFunction(hook, 'the hook of whenLoaded()')
  startByHand()
  const parsed = parseSelector(selector, settings.root)
  if (!parsed.hasModule || parsed.hasName)
    throw new TypeError(`tracer: whenLoaded("${selector}") takes a module, such as "src/logger.js", with no # part`)
  const run = guarded(`whenLoaded("${selector}")`, hook)
  const seen = new Set<string>()
  function listener(file: string, exports: unknown): void {
    const id = loadedAs(parsed, file, moduleOf(file))
    if (id === undefined || seen.has(id) || !loadListeners.has(listener)) return
    seen.add(id)
    unmatched.delete(listener)
    run(exports as Exports)
  }
  expect('load', selector, settings.root)
  loadListeners.add(listener)
  unmatched.set(listener, selector)
  reportUnmatchedAtExit()
  for (const [file, exports] of modulesThatHaveRun()) listener(file, exports)
  return () => {
    loadListeners.delete(listener)
    unmatched.delete(listener)
  }
}
