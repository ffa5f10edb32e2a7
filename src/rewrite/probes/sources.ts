// The names that a variable's value has had before, such as `DB_PASSWORD` in `key = process.env.DB_PASSWORD`. Only the
// runtime knows which names are secret.
import { type Binding, isTypeCast, keyOf, type Node, stringOf } from '../syntax'
import { lastPartOf } from './context'

const MAX_NAMES = 12
const MAX_BINDINGS = 8
/** These give their receiver or their first argument in another form. */
const CONVERTS =
  /^(?:trim\w*|to(?:String|LowerCase|UpperCase)|slice|substr(?:ing)?|split|replace(?:All)?|concat|at|pop|from|parse(?:Int)?|String|Number|atob|btoa|(?:en|de)code\w*)$/
/** These look their first argument up, as in `config.get('db.password')`. */
const LOOKS_UP = /^(?:get|read|header$)|env/i
const HOLDS_SECRETS = /^(?:secrets|credentials|passwords)$/i

const nameOf = (node: Node): string => (node.type === 'MemberExpression' ? keyOf(node) : node.name) ?? ''

class Search {
  readonly names = new Set<string>()
  readonly #seen = new Set<Binding>()

  inBinding(binding: Binding | undefined): void {
    if (!binding || this.#seen.has(binding) || this.#seen.size === MAX_BINDINGS) return
    this.#seen.add(binding)
    for (const target of binding.declarations) this.#inTarget(target)
    for (const target of binding.references) this.#inTarget(target)
  }

  /** Looks at what is assigned to the node, if anything is. */
  #inTarget(target: Node): void {
    const { parent } = target
    if (parent.type === 'VariableDeclarator' && parent.id === target) this.#inValue(parent.init)
    else if (parent.type === 'ArrayPattern') this.#inTarget(parent)
    else if (parent.type === 'Property' && parent.value === target && parent.parent.type === 'ObjectPattern')
      this.names.add(keyOf(parent) ?? '')
    else if (parent.left === target && parent.type.startsWith('Assignment')) {
      this.#inValue(parent.right)
      if (parent.type === 'AssignmentPattern') this.#inTarget(parent)
    }
  }

  #inValue(node: Node | undefined): void {
    if (!node || this.names.size >= MAX_NAMES) return
    if (node.type === 'Identifier') {
      this.names.add(node.name)
      this.inBinding(node.binding)
    } else if (node.type === 'MemberExpression') this.#inMember(node)
    else if (node.type === 'CallExpression') this.#inCall(node)
    else for (const part of partsOf(node)) this.#inValue(part)
  }

  #inMember(member: Node): void {
    const key = keyOf(member)
    if (key && !/^\d+$/.test(key)) this.names.add(key)
    else this.#inValue(member.object)
    if (key !== 'length' && HOLDS_SECRETS.test(nameOf(member.object))) this.names.add(nameOf(member.object))
  }

  #inCall({ callee, arguments: [first] }: Node): void {
    const last = lastPartOf(callee)
    const name = nameOf(last)
    if (CONVERTS.test(name)) {
      this.#inValue(last.object)
      this.#inValue(first)
    } else if (name) this.names.add(`${name}()`)
    if (LOOKS_UP.test(name)) this.names.add(/^[\w./:-]{1,64}$/.exec(stringOf(first) ?? '')?.[0] ?? '')
  }
}

/** The parts of an expression that its value is, or is joined from. */
function partsOf(node: Node): (Node | undefined)[] {
  if (node.type === 'LogicalExpression') return node.operator === '&&' ? [node.right] : [node.right, node.left]
  if (node.type === 'BinaryExpression') return node.operator === '+' ? [node.right, node.left] : []
  if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate]
  if (node.type === 'TemplateLiteral') return node.expressions
  if (node.type === 'AwaitExpression') return [node.argument]
  if (node.type === 'AssignmentExpression') return [node.right]
  return node.type === 'ChainExpression' || isTypeCast(node) ? [node.expression] : []
}

/** A function whose result it is has `()` after its name. */
export function sourcesOf(binding: Binding): string[] {
  const search = new Search()
  search.inBinding(binding)
  return [...search.names].filter((name) => name.length > 2 && name !== binding.name)
}
