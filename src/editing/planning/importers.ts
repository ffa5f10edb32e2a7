// How other modules use a module's exports. All of it goes by their text, and errs toward finding a use.
import { path } from '../../platform/system'
import { Outline } from '../../rewrite/analysis/outline'
import { isReassigned } from '../../rewrite/analysis/uses'
import { nameOfKey } from '../../rewrite/detours/captures'
import { forEachChild, isCallOf, keyOf, type Node, parseSource, stringOf } from '../../rewrite/syntax'
import type { EditableModule } from '../../runtime/edits/modules'
import { currentSourceOf } from '../live/live-version'

export const asPattern = (text: string): string => text.replace(/\W/g, '\\$&')
export const wordPattern = (word: string): RegExp => new RegExp(`(?<![\\w$])${asPattern(word)}(?![\\w$])`)
const stemOf = (file: string): string => path.basename(file).replace(/\.[cm]?[jt]sx?$/, '')

export function outlineOf(module: EditableModule): Outline {
  const { format } = module.facts.edits
  return new Outline(parseSource(currentSourceOf(module), format), format)
}

function nodesIn(node: Node, found: Node[] = []): Node[] {
  found.push(node)
  forEachChild(node, (child) => nodesIn(child, found))
  return found
}

/** Whether what becomes of an object at this node may depend on its having the member `key`. */
function dependsOn(object: Node, key: string): boolean {
  const { parent } = object
  if (parent.type === 'MemberExpression') return (keyOf(parent) ?? key) === key
  if (parent.type === 'ExpressionStatement' || parent.callee === object) return false
  if (parent.type === 'AwaitExpression') return dependsOn(parent, key)
  if (parent.type !== 'VariableDeclarator') return true
  const { properties, binding } = parent.id as Node
  if (properties) return properties.some((each) => each.type !== 'Property' || each.computed || nameOfKey(each) === key)
  return binding?.references.some((reference) => dependsOn(reference, key)) ?? true
}

const isDynamic = (node: Node): boolean => node.type === 'ImportExpression' || isCallOf(node, 'require')

/** Aliases and folders make specifiers hard to follow, so any with the right last word counts. */
function stemsOf({ path: file }: EditableModule): string[] {
  return stemOf(file) === 'index' ? ['index', path.basename(path.dirname(file)), '.', '..'] : [stemOf(file)]
}

/** Whether a specifier that is worked out at run time may have led from one to the other. */
function mayHaveFound(importer: EditableModule, exporter: EditableModule): boolean {
  const children = require.cache[importer.path]?.children
  if (children?.some(({ filename }) => filename === exporter.path)) return true
  return exporter.path.startsWith(path.dirname(importer.path)) && /\bimport\(\s*[^'"\s]/.test(currentSourceOf(importer))
}

export function mayImport(importer: EditableModule, exporter: EditableModule): boolean {
  const mention = new RegExp(`(${stemsOf(exporter).map(asPattern).join('|')})(\\.\\w+|/)?["']`)
  return importer !== exporter && (mention.test(currentSourceOf(importer)) || mayHaveFound(importer, exporter))
}

/** The calls and statements that may import `exporter`. */
function importsIn({ program }: Outline, exporter: EditableModule, isFoundAtRunTime: boolean): Node[] {
  const stems = stemsOf(exporter)
  return nodesIn(program).filter((node) => {
    const specifier = isCallOf(node, 'require') ? node.arguments[0] : node.source
    const text = stringOf(specifier)
    return text === undefined ? isFoundAtRunTime && isDynamic(node) : stems.includes(stemOf(text))
  })
}

/** Whether a module that has loaded already may have acted on the absence, or the presence, of one of the exports. */
export function dependsOnExport(importer: EditableModule, exporter: EditableModule, key: string): boolean {
  return importsIn(outlineOf(importer), exporter, mayHaveFound(importer, exporter)).some((node) => {
    if (isDynamic(node)) return dependsOn(node, key)
    const wholes = node.specifiers?.filter(({ type }) => /Namespace|Default/.test(type))
    return wholes?.some(({ local }) => local.binding?.references.some((each) => dependsOn(each, key))) ?? true
  })
}

/** `import()` and the interop helpers of compilers give the exports as they first were. */
export function readsFromCopy(importer: Outline, exporter: EditableModule, key: string): boolean {
  return importsIn(importer, exporter, false).some((node) => {
    const isWrapped = isCallOf(node, 'require') && node.parent.arguments?.includes(node)
    return node.type === 'ImportExpression' ? dependsOn(node, key) : isWrapped && dependsOn(node.parent, key)
  })
}

/** The same as `dependsOnExport`, for a member of an object that is exported as `name`. */
export function dependsOnMember({ program }: Outline, name: string, key: string): boolean {
  return nodesIn(program).some((node) => {
    const { type, parent } = node
    const local = type === 'ImportSpecifier' ? node.local : parent?.type === 'ObjectPattern' ? node.value : undefined
    if (local && (node.imported ?? node.key)?.name === name)
      return local.binding?.references.some((each) => dependsOn(each, key)) ?? true
    const isAssigned = parent?.left === node
    return type === 'MemberExpression' && keyOf(node) === name && !isAssigned && dependsOn(node, key)
  })
}

/** A new ES import gets the value of the moment, and would not follow an assignment. */
export function mayBeAssigned(exporter: EditableModule, name: string, value: unknown): boolean {
  if (exporter.facts.edits.format !== 'module' || name === 'default') return false
  const own = outlineOf(exporter).localExports.find((each) => each.name === name && !each.binding.imported)
  return own ? isReassigned(own.binding) : Object(value) !== value
}
