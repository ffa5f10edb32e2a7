// A new export reaches only the code that is edited to use it. This finds the modules that would have to see it anyway.
import { path } from '../../platform/system'
import { Outline } from '../../rewrite/analysis/outline'
import { isReassigned } from '../../rewrite/analysis/uses'
import { nameOfKey } from '../../rewrite/detours/captures'
import { forEachChild, isCallOf, keyOf, type Node, parseSource, stringOf } from '../../rewrite/syntax'
import { type EditableModule, editableModules } from '../../runtime/edits/modules'
import { currentSourceOf } from '../live/live-version'
import { NeedsRestart } from '../obstacles'
import type { Plan } from './plan'

const asPattern = (text: string): string => text.replace(/\W/g, '\\$&')
const stemOf = (file: string): string => path.basename(file).replace(/\.[cm]?[jt]sx?$/, '')

export function outlineOf(module: EditableModule): Outline {
  const { format } = module.facts.edits
  return new Outline(parseSource(currentSourceOf(module), format), format)
}

/** Whether what becomes of a module's exports at this node may depend on the one that is called `name`. */
function mayMiss(exports: Node, name: string): boolean {
  const { parent } = exports
  if (parent.type === 'MemberExpression') return (keyOf(parent) ?? name) === name
  if (parent.type === 'ExpressionStatement') return false
  if (parent.type !== 'VariableDeclarator') return true
  const { properties, binding } = parent.id as Node
  if (properties)
    return properties.some((each) => each.type !== 'Property' || each.computed || nameOfKey(each) === name)
  return binding?.references.some((reference) => mayMiss(reference, name)) ?? true
}

/** Aliases and folders make specifiers hard to follow, so any with the right last word counts. */
function wouldMiss(importer: EditableModule, stems: string[], name: string): boolean {
  const mayName = (node: Node | undefined): boolean => stems.includes(stemOf(stringOf(node) ?? '\0'))
  let isFound = false
  function visit(node: Node): void {
    if (isCallOf(node, 'require') && mayName(node.arguments[0])) isFound ||= mayMiss(node, name)
    else if (node.source && mayName(node.source)) {
      const wholes = node.specifiers?.filter(({ type }) => /Namespace|Default/.test(type))
      const isCopy = (whole: Node): boolean => whole.type.includes('Namespace')
      const misses = (whole: Node): boolean =>
        whole.local.binding?.references.some(
          (each) => (isCopy(whole) || !each.parent.callee) && mayMiss(each, name),
        ) === true
      isFound ||= wholes?.some(misses) ?? true
    }
    forEachChild(node, visit)
  }
  visit(outlineOf(importer).program)
  return isFound
}

/** One that may depend on whether `exporter` has that export, as it is loaded now. */
function blindImporterOf(exporter: EditableModule, name: string, among: EditableModule[]): EditableModule | undefined {
  const { path: file } = exporter
  const stems = stemOf(file) === 'index' ? ['index', path.basename(path.dirname(file)), '.', '..'] : [stemOf(file)]
  const mentions = new RegExp(`(${stems.map(asPattern).join('|')})(\\.\\w+|/)?["']`)
  return among.find(
    (other) => other !== exporter && mentions.test(currentSourceOf(other)) && wouldMiss(other, stems, name),
  )
}

export function expectExportsToReach({ before, next, additions }: Plan): void {
  for (const { exported, code } of additions.map(({ unit }) => unit)) {
    const importer = exported !== undefined && blindImporterOf(before.module, exported, [...editableModules.values()])
    if (importer)
      throw new NeedsRestart(
        `${next.placeOf(code)} exports ${exported}, and ${importer.facts.module} has taken the exports without it`,
      )
  }
}

/** An export can go together with all its users. If none is known, a framework may be finding it by its name. */
export function expectRemovedExportsUnused({ before, removedExports }: Plan, plans: Plan[]): void {
  const others = [...editableModules.values()].filter((module) => module !== before.module)
  const planFor = (module: EditableModule): Plan | undefined => plans.find((plan) => plan.before.module === module)
  for (const name of removedExports) {
    const word = new RegExp(`(?<![\\w$])${asPattern(name)}(?![\\w$])`)
    const hadUsers = before.addedExports.has(name) || others.some((module) => word.test(currentSourceOf(module)))
    const user =
      others.find((module) => word.test(planFor(module)?.next.source ?? currentSourceOf(module))) ??
      blindImporterOf(
        before.module,
        name,
        others.filter((module) => !word.test(currentSourceOf(module))),
      )
    if (user || !hadUsers)
      throw new NeedsRestart(
        `${before.module.facts.module} no longer exports ${name}, which ${user?.facts.module ?? 'a package'} may use`,
      )
  }
}

/** A new ES import gets the value of the moment, and would not follow an assignment. */
export function mayBeAssigned(exporter: EditableModule, name: string, value: unknown): boolean {
  if (exporter.facts.edits.format !== 'module' || name === '*' || name === 'default') return false
  const own = outlineOf(exporter).localExports.find((each) => each.name === name && !each.binding.imported)
  return own ? isReassigned(own.binding) : Object(value) !== value
}

/** With a namespace for a new import, the added exports would be missing. */
export const takesWhole = (binding: Node, names: Iterable<string>): boolean =>
  [...names].some((name) => binding.binding?.references.some((reference) => mayMiss(reference, name)))
