// The class member that a node is written in.
import { ancestorsOf, isFunction, type Node } from '../syntax'

/** The function or class member that says what `this` is at a node. */
const thisOwnerOf = (node: Node): Node | undefined =>
  [node, ...ancestorsOf(node)].find(
    (each) => (isFunction(each) && each.type !== 'ArrowFunctionExpression') || each.parent?.type === 'ClassBody',
  )

/** Undefined where `this` is not that of a member. */
export function memberAround(node: Node): Node | undefined {
  const owner = thisOwnerOf(node)
  return [owner, owner?.parent].find((each) => each?.parent?.type === 'ClassBody')
}

/** The `#private` fields that `this` has at a node. Unlike accessors, they can be read without running code. */
export function privateFieldsAt(node: Node): string[] {
  const member = memberAround(node)
  const isAlike = ({ type, key, static: isStatic }: Node): boolean =>
    type === 'PropertyDefinition' && key.type === 'PrivateIdentifier' && !isStatic === !member?.static
  return member?.parent.body.filter(isAlike).map(({ key }) => `#${key.name}`) ?? []
}
