// The names that an editable function can see. Its `eval` comes only with a call, so they are read from the source.
import { survey } from '../rewrite/analysis/scopes'
import { type Binding, forEachChild, type Node, parseSource } from '../rewrite/syntax'
import { editableModules } from '../runtime/edits/modules'
import type { Probe } from '../runtime/probes/probe'
import { compiledNames } from '../runtime/probes/scopes'
import type { Site } from '../runtime/site'
import { currentSourceOf } from './live/live-version'

export const COMMONJS_NAMES = ['require', 'module', 'exports', '__filename', '__dirname']

function bindingsIn(node: Node, found = new Set<Binding>()): Set<Binding> {
  if (node.binding) found.add(node.binding)
  forEachChild(node, (child) => bindingsIn(child, found))
  return found
}

/** Gives `undefined` if the source was not kept. For code that an edit has brought, it gives all that its file declares. */
export function namesInScopeOf(site: Site): Set<string> | undefined {
  const modules = [...editableModules.values()].filter(({ evaluate }) => evaluate)
  const module =
    modules.find(({ probes }) => probes.some((probe) => probe === site.probe)) ??
    modules.find(({ facts }) => facts.module === site.module)
  if (!module) return undefined
  const { format, probed } = module.facts.edits
  const start = probed[module.probes.indexOf(site.probe as Probe)]
  const program = parseSource(start === undefined ? currentSourceOf(module) : module.source(), format)
  survey(program)
  const isSeen = ({ owner }: Binding): boolean =>
    start === undefined || owner === program || (owner.start < start && start < owner.end)
  return new Set([
    ...[...bindingsIn(program)].filter(isSeen).map(({ name }) => name),
    ...Object.keys(compiledNames.get(site.module) ?? {}),
    ...(format === 'commonjs' ? COMMONJS_NAMES : []),
  ])
}
