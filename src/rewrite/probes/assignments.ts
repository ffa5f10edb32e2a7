// Which variables and fields an expression gives a value, as far as its text says.

import { privateFieldsAt } from '../analysis/members'
import { isCallOf, isTypeCast, keyOf, leavesOf, type Node, uncast } from '../syntax'

const MUTATORS = /^(?:push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|add|delete|clear)$/

/** `root` is a variable, `this`, or a `#private` field of `this`. */
export interface Target {
  root: Node
  keys: string[]
  /** More keys follow, which only running the code could tell, or which may be data. */
  isPartial?: boolean
  byMethod?: boolean
}

function targetAt(written: Node): Target | undefined {
  const node = uncast(written)
  if (node.type === 'Identifier' || node.type === 'ThisExpression') return { root: node, keys: [] }
  if (node.type !== 'MemberExpression') return undefined
  if (node.object.type === 'ThisExpression' && node.property.type === 'PrivateIdentifier')
    return privateFieldsAt(node).includes(`#${node.property.name}`) ? { root: node, keys: [] } : undefined
  const [owner, key] = [targetAt(node.object), node.computed ? undefined : keyOf(node)]
  if (!owner || owner.isPartial) return owner
  return key === undefined || key === 'length'
    ? { ...owner, isPartial: true }
    : { ...owner, keys: [...owner.keys, key] }
}

/** For the left of an assignment or a declaration. */
export const targetsIn = (pattern: Node | null | undefined): Target[] =>
  leavesOf(pattern).flatMap((leaf) => targetAt(leaf) ?? [])

/** Code around such a link would end the chain that it is part of. */
function isInOptionalChain(node: Node): boolean {
  const inner = node.callee ?? node.object ?? (isTypeCast(node) ? node.expression : undefined)
  return node.optional === true || (inner !== undefined && isInOptionalChain(inner))
}

function changedByCall(call: Node): Target[] {
  if (isCallOf(call, 'Object.assign')) return targetsIn(call.arguments[0])
  const { callee } = call
  if (callee.type !== 'MemberExpression' || !MUTATORS.test(keyOf(callee) ?? '')) return []
  return targetsIn(callee.object).map((target) => ({ ...target, byMethod: true }))
}

export function targetsOf(node: Node): Target[] {
  switch (node.type) {
    case 'AssignmentExpression':
      return targetsIn(node.left)
    case 'UpdateExpression':
      return targetsIn(node.argument)
    case 'UnaryExpression':
      return node.operator === 'delete' ? targetsIn(node.argument?.object) : []
    case 'CallExpression':
      return isInOptionalChain(node) ? [] : changedByCall(node)
    case 'ChainExpression':
      return node.expression.type === 'CallExpression' ? changedByCall(node.expression) : []
    default:
      return []
  }
}
