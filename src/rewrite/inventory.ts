// The functions that a module's text shows it would have wrapped. Running it can turn up more.

import { coreOf, isFreezing } from './analysis/definitions'
import { holdFinder } from './analysis/uses'
import type { Draft } from './draft'
import { functionName, HELD_REASON, Hold, reasonInText } from './facts'
import { functionsIn, type NamedFunction } from './functions-in'
import { isOwnWork, patchInPlace } from './in-place/in-place'
import { isCompilersOwn } from './probes/generated'
import { type Node, ownNameOf } from './syntax'

export interface Entry {
  name: string
  internal: boolean
  /** Why it cannot be traced. */
  skipped?: string
}

/** Call this after patching, since it adds the private bindings to the outline's names. */
export function reachedFunctions({ outline }: Draft, internals: boolean): (NamedFunction & { internal: boolean })[] {
  const { names } = outline
  const exportedCount = names.values().length
  for (const { targets, value } of internals ? outline.definitions : []) {
    const { binding } = targets[0]?.root ?? {}
    const isPrivate = binding && !names.ofBindings.has(binding) && !isCompilersOwn(binding)
    if (isPrivate && isOwnWork(coreOf(value))) names.addBinding(binding, binding.name)
  }
  names.resolve()
  const reached = new Map<Node, NamedFunction & { internal: boolean }>()
  names.values().forEach(([value, exportName], index) => {
    // An object's properties have been reached one by one.
    for (const found of value.type === 'ObjectExpression'
      ? []
      : functionsIn(value, functionName(exportName, ownNameOf(value)))) {
      const internal = index >= exportedCount || found.fn.parent.kind === 'constructor'
      if (!reached.has(found.fn) && (internals || !internal)) reached.set(found.fn, { ...found, internal })
    }
  })
  return [...reached.values()]
}

export function inventory(draft: Draft, internals: boolean): Entry[] {
  const { source, outline, patches } = draft
  if (internals || outline.reasonForInPlace()) patchInPlace(draft, internals)
  const holdOf = holdFinder(outline.survey, patches.rebound, patches.fresh)

  function reasonToSkip(fn: Node): string | undefined {
    const object = fn.parent.type === 'Property' ? fn.parent.parent : undefined
    if (object && isFreezing(object.parent) && object.parent.parent.type === 'Property') return 'its property is frozen'
    return holdOf(fn) === Hold.Held ? HELD_REASON : reasonInText(source.slice(fn.start, fn.end))
  }

  return reachedFunctions(draft, internals).map(({ fn, name, internal }) => ({
    name,
    internal,
    skipped: reasonToSkip(fn),
  }))
}
