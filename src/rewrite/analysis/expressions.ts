// What evaluating an expression can do, and where adding code around it would show.
import { isFunction, isTypeCast, type Node, pathOf } from '../syntax'

/** Bundlers replace these, and drop the branches that they rule out. Code around them would stop that. */
function isBuildConstant(node: Node): boolean {
  if (node.type === 'MetaProperty') return true
  if (node.type !== 'MemberExpression') return false
  const path = pathOf(node)
  return path ? path.root.name === 'process' && path.keys.length <= 2 : isBuildConstant(node.object)
}

/** When in doubt, it may. */
export function mayThrow(node: Node | null | undefined): boolean {
  if (!node || isFunction(node) || isBuildConstant(node)) return false
  switch (node.type) {
    case 'Literal':
    case 'ThisExpression':
      return false
    case 'Identifier':
      return node.name !== 'undefined' && (node.binding?.declarations[0]?.start ?? Infinity) > node.start
    case 'TemplateLiteral':
      return node.expressions.length > 0
    case 'UnaryExpression':
      if (node.operator === 'typeof' && node.argument?.type === 'Identifier') return false
      return node.operator === 'delete' || mayThrow(node.argument)
    case 'BinaryExpression':
      return !/^[!=]==?$/.test(node.operator) || mayThrow(node.right) || mayThrow(node.left)
    case 'LogicalExpression':
      return mayThrow(node.right) || mayThrow(node.left)
    case 'ArrayExpression':
      return node.elements.some(mayThrow)
    case 'ObjectExpression':
      return node.properties.some((property) => property.computed || mayThrow(property.value ?? property))
    default:
      return !isTypeCast(node) || mayThrow(node.expression)
  }
}

/** Whether V8 could quote the expression in a message, as in "list[i++].run is not a function". */
export function mayBeQuoted(node: Node): boolean {
  const { parent } = node
  switch (parent.type) {
    case 'CallExpression':
    case 'NewExpression':
      return parent.callee === node
    case 'SpreadElement':
    case 'TaggedTemplateExpression':
    case 'ForOfStatement':
      return true
    case 'VariableDeclarator':
      return parent.id?.type !== 'Identifier'
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.left.type.endsWith('Pattern') || mayBeQuoted(parent)
    case 'Property':
      return parent.parent.type === 'ObjectPattern'
    case 'YieldExpression':
      return parent.delegate
    default:
      return !isFunction(parent) && !/(Statement|Declaration|Case|Clause)$/.test(parent.type) && mayBeQuoted(parent)
  }
}

/** Nothing reads its value, so that more can follow it after a comma. */
export function isValueUnused(node: Node): boolean {
  const { parent } = node
  if (parent.type === 'SequenceExpression') return isValueUnused(parent)
  return parent.type === 'ExpressionStatement' || (parent.type === 'ForStatement' && parent.test !== node)
}
