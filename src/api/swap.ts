import { createRequire } from 'node:module'
import { compileFunction } from 'node:vm'
import type { AnyFunction } from '../platform/any-function'
import { reasonOf, say } from '../platform/messages'
import { path } from '../platform/system'
import { addSwap } from '../runtime/advice/advice'
import { isSwappable, replacementStep, swappableSites } from '../runtime/advice/swaps'
import { atExit } from '../runtime/exit'
import { allSites, onWrapped } from '../runtime/registry'
import { settings } from '../runtime/settings'
import type { Site } from '../runtime/site'
import { kindOf } from '../source/kind'
import { expectFunction, type Remove, selecting } from './arguments'

/** The text is a function expression or a method. It sees globals, and a `require` that starts from the config's folder. */
function compile(text: string, selector: string): unknown {
  const source = text.trim().replace(/;$/, '')
  if (/\bsuper\s*[.[]/.test(source))
    throw new SyntaxError(`tracer: the source for swap("${selector}") cannot use super, since it is in no class`)
  const options = { filename: `swap(${selector})` }
  let make: ReturnType<typeof compileFunction>
  try {
    make = compileFunction(`return (${source}\n)`, ['require'], options)
  } catch (error) {
    try {
      make = compileFunction(`return Object.values({${source}\n})[0]`, ['require'], options)
    } catch {
      throw new SyntaxError(`tracer: the source for swap("${selector}") does not compile: ${reasonOf(error)}`)
    }
  }
  return make(createRequire(path.join(settings.root, 'swap.js')))
}

const unmatched = new Set<{ selector: string; covers(site: Site): boolean }>()
let reportsUnmatched = false

function reportUnmatchedAtExit(): void {
  if (reportsUnmatched) return
  reportsUnmatched = true
  atExit(() => {
    // One that found only a probe has been told so.
    for (const { selector, covers } of unmatched)
      if (!allSites().some((site) => site.lacksInternals && covers(site)))
        say(`swap("${selector}") never matched a wrapped function`)
  })
}

/**
 * Replaces the implementation of the one function selected, which may load later. References saved earlier follow.
 * It throws, and changes nothing, if the source does not compile or the selector matches several functions.
 */
export function swap(selector: string, replacement: AnyFunction | string): Remove {
  const covers = selecting(selector)
  const fn = typeof replacement === 'string' ? compile(replacement, selector) : replacement
  expectFunction(fn, `the replacement for swap("${selector}")`)
  if (kindOf(fn) === 'class') throw new TypeError(`tracer: the replacement for swap("${selector}") cannot be a class`)
  let [target] = swappableSites(selector, covers)
  const waiting = { selector, covers }
  if (!target) {
    unmatched.add(waiting)
    reportUnmatchedAtExit()
  }

  const removeLayer = addSwap({
    covers: (site) => site.inheritedFrom === undefined && covers(site),
    around: () => replacementStep(fn as AnyFunction),
  })
  // With nothing loaded yet, whether the selector is too wide shows only later.
  const stopListening = onWrapped((site) => {
    if (!isSwappable(site) || !covers(site)) return
    unmatched.delete(waiting)
    target ??= site
    if (site === target) return
    say(
      `swap("${selector}") is undone: it matches both ${target.id} and ${site.id}, and a swap takes exactly one function`,
    )
    remove()
  })
  function remove(): void {
    unmatched.delete(waiting)
    stopListening()
    removeLayer()
  }
  return remove
}
