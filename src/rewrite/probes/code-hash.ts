// A hash of a function's own code. It goes by the syntax tree, so comments, spacing and quotes do not count.
import { hashOfText } from '../../source/line-hashes'
import { forEachChild, isFunction, type Node } from '../syntax'

const FLAGS = ['computed', 'optional', 'async', 'generator', 'delegate', 'await', 'prefix', 'static'] as const

/** What a node says apart from its children. */
export function ownTextOf(node: Node): string {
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
  let hash = 0
  function add(node: Node, key: string): void {
    const isInner = node !== fn && isFunction(node)
    if ((isInner && node.type === 'FunctionDeclaration') || node.type === 'EmptyStatement' || node === fn.id) return
    hash = hashOfText(isInner ? 'function' : ownTextOf(node), hashOfText(key, hash))
    if (!isInner) forEachChild(node, add)
    hash = hashOfText(')', hash)
  }
  add(fn, '')
  return (hash >>> 0).toString(16).padStart(8, '0')
}
