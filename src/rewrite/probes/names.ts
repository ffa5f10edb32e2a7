// The name that a person would look for a function under. It holds no line number, so it survives edits.
import { memberName } from '../facts'
import type { Origins } from '../origins'
import { isCallOf, isClass, isFunction, keyOf, type Node, stringOf } from '../syntax'
import { carrierOf, isArgument, lastPartOf, textOf } from './context'
import { labelOf } from './labels'

export const UNNAMED = 'anonymous'
const NOT_NAMES = new Set(['prototype', 'exports', 'module'])

const joined = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join('.')

export class Names {
  readonly #known: Map<Node, string>
  readonly #origins: Origins
  readonly #source: string
  readonly #counts = new Map<string, number>()

  /** `known` has the names that `internals` gives to top-level functions, classes and objects. */
  constructor(known: Map<Node, string>, origins: Origins, source: string) {
    this.#known = known
    this.#origins = origins
    this.#source = source
  }

  /** Keeps a name that `internals` gives from going to any other function. */
  reserve(module: string, name: string): void {
    this.#counts.set(`${module}#${name}`, 1)
  }

  /** The second and later of a name in one module get a number. */
  numbered(module: string, name: string): string {
    const count = (this.#counts.get(`${module}#${name}`) ?? 0) + 1
    this.#counts.set(`${module}#${name}`, count)
    return count === 1 ? name : `${name}~${count}`
  }

  /** The name that a value gets where it stands, if any. `outer` is that of the function around it. */
  of(value: Node, outer: string): string | undefined {
    const known = this.#known.get(value)
    if (known !== undefined) return known
    const given = this.#givenTo(carrierOf(value), outer)
    const ownName = (isFunction(value) || isClass(value)) && value.id ? this.#origins.nameOf(value.id) : undefined
    return given ?? (ownName && joined(outer, ownName))
  }

  /** `get(/users/:id)`, for an unnamed argument. */
  ofCallback(fn: Node, outer: string): string | undefined {
    const carrier = carrierOf(fn)
    if (!isArgument(carrier)) return undefined
    const call = carrier.parent
    const last = lastPartOf(call.callee)
    const callee =
      last.type === 'MemberExpression' ? this.#keyOf(last) : last.type === 'Super' ? 'super' : this.#pathOf(last)
    const label = labelOf(textOf(call.arguments[0]) ?? '', callee)
    return callee && joined(outer || this.of(call, ''), `${callee}(${label})`)
  }

  #givenTo(node: Node, outer: string): string | undefined {
    const { parent } = node
    switch (parent.type) {
      case 'Property':
      case 'MethodDefinition':
      case 'PropertyDefinition':
      case 'AccessorProperty':
        return parent.value === node ? this.#ofMember(parent, outer) : undefined
      case 'VariableDeclarator':
        return this.#ofTarget(parent.id as Node, outer)
      case 'AssignmentPattern':
        return this.#ofTarget(parent.left, outer)
      case 'AssignmentExpression':
        // In `a = _temp = value`, the first name is the author's.
        return this.#givenTo(carrierOf(parent), outer) ?? this.#ofTarget(parent.left, outer)
      case 'JSXAttribute':
        return joined(outer, (parent.name as unknown as Node).name)
      case 'ExportDefaultDeclaration':
        return node.id ? undefined : 'default'
      default:
        return undefined
    }
  }

  #ofTarget(target: Node, outer: string): string | undefined {
    const path = this.#pathOf(target)
    return path ? joined(outer, path) : undefined
  }

  #ofMember(member: Node, outer: string): string {
    const holder = member.type === 'Property' ? member.parent : member.parent.parent
    const key = this.#keyOf(member)
    const described = this.#describedBy(holder, outer)
    if (described) return key === 'value' ? described : `${described}:${key}`
    const accessor = member.kind === 'get' || member.kind === 'set' ? `:${member.kind}` : ''
    return memberName(this.of(holder, outer) ?? outer, key) + accessor
  }

  /** `Cart.size`, for the descriptor in `Object.defineProperty(Cart.prototype, 'size', …)`. */
  #describedBy(object: Node, outer: string): string | undefined {
    const { parent } = object
    // Compilers write a class's members as `createClass(Cart, [{ key: 'size', get() {} }])`.
    const listed = parent.type === 'ArrayExpression' && isArgument(parent) && object.properties?.[0]
    if (listed && keyOf(listed) === 'key' && /create_?class/i.test(this.#pathOf(lastPartOf(parent.parent.callee))))
      return joined(outer, this.#pathOf(parent.parent.arguments[0] as Node), stringOf(listed.value))
    if (!isCallOf(parent, 'Object.defineProperty') || parent.arguments[2] !== object) return undefined
    const key = stringOf(parent.arguments[1])
    return key && joined(outer, this.#pathOf(parent.arguments[0] as Node), key)
  }

  #keyOf(member: Node): string {
    const key = member.type === 'MemberExpression' ? member.property : member.key
    if (key.type === 'PrivateIdentifier') return `#${this.#origins.nameOf(key)}`
    if (key.type === 'Literal') return `${key.value}`
    const written = this.#source.slice(key.start, key.end)
    return keyOf(member) ?? `[${/^[\w$.]{1,40}$/.test(written) ? written : ''}]`
  }

  /** `Cart.add` for `Cart.prototype.add`, and `add` for `exports.add` or `this.add`. */
  #pathOf(node: Node): string {
    const isMember = node.type === 'MemberExpression'
    if (!isMember && node.type !== 'Identifier') return ''
    const last = isMember ? this.#keyOf(node) : this.#origins.nameOf(node)
    return joined(isMember ? this.#pathOf(node.object) : '', NOT_NAMES.has(last) ? '' : last)
  }
}
