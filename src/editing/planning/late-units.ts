// Whether a top-level unit does the same when it is added, or taken away, while the app runs, as it would at the start.
import { isReassigned, useOf } from '../../rewrite/analysis/uses'
import { isCompilerHelper } from '../../rewrite/compiler-helpers'
import { type Binding, contains, isCallOf, isFunction, type Node } from '../../rewrite/syntax'
import type { ReadUnit, Unit } from '../reading/unit'
import type { NextVersion } from '../reading/version'

const rootOf = (node: Node): Node => {
  const inner =
    node.object ?? node.callee ?? node.tag ?? (node.type === 'ChainExpression' ? node.expression : undefined)
  return inner ? rootOf(inner) : node
}

function isImport({ name, imported, declarations: [identifier] }: Binding): boolean {
  let declarator = identifier
  while (declarator && declarator.type !== 'VariableDeclarator' && !declarator.body) declarator = declarator.parent
  const init = declarator?.init
  return imported || isCompilerHelper(name) || (!!init && contains(init, (node) => isCallOf(node, 'require')))
}

function isOnlyRead(node: Node): boolean {
  const { parent } = node
  const isMember = parent.type === 'MemberExpression' && parent.object === node
  return isMember
    ? parent.parent.callee !== parent && isOnlyRead(parent)
    : node.type === 'MemberExpression' && useOf(node) !== 'write'
}

/** It may no longer be as it was at the start. An object that is only ever read by its members is. */
function mayHaveChanged(binding: Binding): boolean {
  const { init } = binding.declarations[0]?.parent ?? {}
  const isObject = init !== undefined && init !== null && /^(Object|Array|New|Call|Await)Expression$/.test(init.type)
  return isReassigned(binding) || (isObject && !isImport(binding) && !binding.references.every(isOnlyRead))
}

/** What makes it matter when the code runs, if anything. `isOld` tells the names that the running module has already. */
function dependenceIn(
  node: Node,
  isOld: (binding: Binding) => boolean,
  followed = new Set<Node>(),
): string | undefined {
  let found: string | undefined
  contains(node, (each) => {
    const { type, binding, callee, tag } = each
    const called = type !== 'NewExpression' && (callee ?? tag) ? rootOf(each).binding : undefined
    const definer = called?.declarations[0]?.parent
    const fn = definer?.init ?? definer
    if (followed.size === 0 && type === 'AwaitExpression') found = 'awaits'
    else if (followed.size === 0 && /^(Assignment|Update)Expression$/.test(type) && each !== node)
      found = 'assigns to something'
    else if (called && isOld(called) && !isImport(called)) found = `calls ${called.name}`
    else if (binding && isOld(binding) && mayHaveChanged(binding)) found = `uses the variable ${binding.name}`
    else if (fn && isFunction(fn) && !followed.has(fn) && !isCompilerHelper(called?.name ?? ''))
      found = dependenceIn(fn.body, isOld, new Set([...followed, fn]))
    return found !== undefined
  })
  return found
}

export const CHANGES_DECORATOR = 'changes a decorator, or the types that one records'

const isDecorating = (node: Node): boolean =>
  node.type === 'ExpressionStatement' && contains(node, ({ name }) => /^_+(ts_)?decorate(Class)?$/.test(name))

/** Gives the end of a sentence that starts with the unit's place. */
export function whyNotAdded(
  { unit, node, statement }: ReadUnit,
  next: NextVersion,
  fresh: Set<Unit>,
): string | undefined {
  const { outline } = next.draft
  const freshNames = new Set([...fresh].flatMap(({ names }) => names))
  const isOld = ({ owner, name }: Binding): boolean => owner === outline.top && !freshNames.has(name)
  if (isDecorating(node)) return CHANGES_DECORATOR
  if (unit.kind === 'statement' || !unit.key.startsWith('1 ')) return 'changes a statement at the top level'
  const isHolderOld = !freshNames.has(unit.holder ?? '')
  if (unit.isClosed && isHolderOld)
    return `adds ${unit.member?.key} to an object whose members the module may have gone through`
  if (unit.kind === 'import') return undefined
  const locals =
    unit.local === undefined ? [] : next.units.filter((other) => other.unit.names.includes(unit.local as string))
  const variable = [unit, ...locals.map((other) => other.unit)].find(({ isVariable }) => isVariable)
  if (variable) return `${variable === unit ? 'adds' : 'exports'} the variable ${variable.names}`
  if (unit.kind === 'export' || unit.kind === 'member' || unit.kind === 'function') return undefined
  // The whole statement is run.
  const runsAgain = ({ unit: other, statement: its }: ReadUnit): boolean =>
    its === statement && other.kind === 'value' && !fresh.has(other)
  if (next.units.some(runsAgain)) return 'adds to a declaration of several names'
  const dependence = dependenceIn(unit.kind === 'pick' ? node.parent.parent : node, isOld)
  return dependence && `adds ${unit.names[0] ?? unit.member?.key}, which ${dependence} as the module loads`
}

/** What it has done to the running app cannot be taken back. */
export function whyNotRemoved({ kind, names, exported, member, mayHaveEffects }: Unit): string | undefined {
  if (kind === 'statement') return 'removes a statement at the top level'
  if (member && exported === undefined) return `removes ${member.key}`
  return mayHaveEffects ? `removes ${names}, whose code has run` : undefined
}
