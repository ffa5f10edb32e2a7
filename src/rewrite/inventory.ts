// The functions that a module's text shows it would have wrapped. Running it can turn up more.
import { isCompilerHelper } from './compiler-helpers'
import { coreOf, isFreezing } from './definitions'
import { functionName, HELD_REASON, Hold, memberName, reasonInText } from './facts'
import { isOwnWork, patchInPlace } from './in-place'
import { draftOf } from './rewrite'
import { type Format, isClass, isFunction, keyOf, type Node } from './syntax'
import { holdFinder } from './uses'

export interface Entry {
  name: string
  internal: boolean
  /** Why it cannot be wrapped. */
  skipped?: string
}

export function inventory(source: string, format: Format, internals: boolean): Entry[] {
  const draft = draftOf(source, format)
  const { outline, patches } = draft
  const { names } = outline
  const exported = new Set(names.values().map(([value]) => value))
  if (internals || outline.reasonForInPlace()) patchInPlace(draft, internals ? () => false : undefined)
  for (const { targets, value } of internals ? outline.definitions : []) {
    const { binding } = targets[0]?.root ?? {}
    const isPrivate = binding && !names.ofBindings.has(binding) && !isCompilerHelper(binding.name)
    if (isPrivate && isOwnWork(coreOf(value))) names.addBinding(binding, binding.name)
  }
  names.resolve()
  const holdOf = holdFinder(outline.survey, patches.rebound, patches.fresh)

  function entry(fn: Node, name: string, internal: boolean): Entry {
    const object = fn.parent.type === 'Property' ? fn.parent.parent : undefined
    const frozenWithin = object && isFreezing(object.parent) && object.parent.parent.type === 'Property'
    const skipped = frozenWithin
      ? 'its property is frozen'
      : holdOf(fn) === Hold.Held
        ? HELD_REASON
        : reasonInText(source.slice(fn.start, fn.end))
    return { name, internal, skipped }
  }

  return [...new Map(names.values().toReversed())].toReversed().flatMap(([value, exportName]) => {
    const name = functionName(exportName, value.id?.name ?? value.parent.id?.name ?? '')
    const internal = !exported.has(value)
    if (isFunction(value)) return entry(value, name, internal)
    if (!isClass(value)) return []
    return value.body.body.flatMap((member) => {
      const key = member.key && keyOf(member)
      if (member.kind === 'constructor') return internals ? entry(member.value, `${name}.constructor`, true) : []
      return member.kind === 'method' && key ? entry(member.value, memberName(name, key), internal) : []
    })
  })
}
