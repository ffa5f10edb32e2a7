// What the code around a function or a value does with it.
import { isFreezing, isNaming } from '../analysis/definitions'
import { isFunction, isTypeCast, keyOf, type Node, stringOf } from '../syntax'

const isCall = ({ type }: Node): boolean => type === 'CallExpression' || type === 'NewExpression'

export const isArgument = (node: Node): boolean => isCall(node.parent) && node.parent.callee !== node

export const isCalledAtOnce = (node: Node): boolean =>
  node.parent.callee === node ||
  (node.parent.object === node && /^(call|apply)$/.test(keyOf(node.parent) ?? '') && isCall(node.parent.parent))

/** A function that is called at once, or is given to one: the two halves of a UMD wrapper. */
export const enclosesModule = (node: Node): boolean =>
  isCalledAtOnce(node) || (isArgument(node) && isFunction(node.parent.callee.object ?? node.parent.callee))

function passesOn(parent: Node, node: Node): boolean {
  switch (parent.type) {
    case 'ConditionalExpression':
      return parent.test !== node
    case 'SequenceExpression':
      return parent.expressions.at(-1) === node
    case 'CallExpression':
      return parent.arguments[0] === node && (isNaming(parent) || isFreezing(parent))
    default:
      return /^(Logical|Await|Chain|JSX)Expression(Container)?$/.test(parent.type) || isTypeCast(parent)
  }
}

/** The outermost expression that has the node's value. */
export function carrierOf(node: Node): Node {
  const { parent } = node
  if (parent.object === node && keyOf(parent) === 'bind' && parent.parent.callee === parent)
    return carrierOf(parent.parent)
  return passesOn(parent, node) ? carrierOf(parent) : node
}

/** The identifier or key that ends a callee: `get` in `app.get`, and in what compilers make of it. */
export function lastPartOf(callee: Node): Node {
  if (callee.type === 'SequenceExpression') return lastPartOf(callee.expressions.at(-1) as Node)
  if (callee.type === 'ChainExpression') return lastPartOf(callee.expression)
  if (callee.type === 'TaggedTemplateExpression') return lastPartOf(callee.tag)
  return isCall(callee) ? lastPartOf(callee.callee) : callee
}

export function textOf(node: Node | undefined): string | undefined {
  const isPlainTemplate = node?.type === 'TemplateLiteral' && node.expressions.length === 0
  return isPlainTemplate ? node.quasis[0]?.value.cooked : stringOf(node)
}
