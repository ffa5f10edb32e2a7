// A hash of a function's own code. It goes by the syntax tree, so comments, spacing and quotes do not count.
import { hashOfText } from '../../source/line-hashes'
import { forEachChild, isFunction, type Node } from '../syntax'

const FLAGS = ['computed', 'optional', 'async', 'generator', 'delegate', 'await', 'prefix', 'static'] as const

/** What a node says apart from its children. */
export function ownTextOf(node: Node): string {
  // The commonest kinds come first, since looking for what a node lacks is slow.
  switch (node.type) {
    case 'Identifier':
      return node.name
    case 'CallExpression':
      return node.optional ? 'CallExpressionoptional' : 'CallExpression'
    case 'MemberExpression':
      if (node.optional) break
      return node.computed ? 'MemberExpressioncomputed' : 'MemberExpression'
    case 'BinaryExpression':
    case 'LogicalExpression':
    case 'AssignmentExpression':
      return node.type + node.operator
    case 'VariableDeclaration':
      return node.type + node.kind
    case 'BlockStatement':
    case 'ExpressionStatement':
    case 'ReturnStatement':
    case 'IfStatement':
    case 'VariableDeclarator':
    case 'ConditionalExpression':
    case 'SwitchCase':
      return node.type
  }
  const { type, name, operator, kind, value } = node
  if (type === 'Literal') return `${typeof value} ${Reflect.get(node, 'regex')?.pattern} ${value}`
  if (type === 'TemplateElement') return (value as unknown as { raw: string }).raw
  if (type === 'JSXText') return `${value}`.replace(/\s+/g, '')
  if (typeof name === 'string') return type === 'PrivateIdentifier' ? `#${name}` : name
  // A hole is no child.
  if (node.elements) return `${type}${node.elements.map((element) => element === null)}`
  return `${type}${operator ?? kind ?? ''}${FLAGS.filter((flag) => Reflect.get(node, flag) === true)}`
}

export function codeHashOf(fn: Node): string {
  const { id } = fn
  let hash = 0
  function add(node: Node, key: string): void {
    const { type } = node
    const isInner = node !== fn && isFunction(node)
    if ((isInner && type === 'FunctionDeclaration') || type === 'EmptyStatement' || node === id) return
    hash = hashOfText(isInner ? 'function' : ownTextOf(node), hashOfText(key, hash))
    if (!isInner) forEachChild(node, add)
    hash = hashOfText(')', hash)
  }
  add(fn, '')
  return (hash >>> 0).toString(16).padStart(8, '0')
}
