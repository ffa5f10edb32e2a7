// The code that gives a probe the arguments. It runs no default, getter or iterator of the app's a second time.
import { useOf } from '../analysis/uses'
import { literal } from '../edits'
import { isStrict, keyOf, type Node, paramsOf } from '../syntax'

/** A value like the one that a pattern took apart, from the names that it has bound. */
export function rebuilt(pattern: Node | null): string {
  switch (pattern?.type) {
    case 'Identifier':
      return pattern.name
    case 'AssignmentPattern':
      return rebuilt(pattern.left)
    case 'RestElement':
      // `...{ length }` binds properties of a list, from which its items cannot be told.
      return pattern.argument?.type === 'ObjectPattern' ? '...[]' : `...${rebuilt(pattern.argument as Node)}`
    case 'ArrayPattern':
      return `[${pattern.elements.map(rebuilt).join()}]`
    case 'ObjectPattern':
      return `{${pattern.properties.map(rebuiltProperty).join()}}`
    default:
      return 'void 0'
  }
}

function rebuiltProperty(property: Node): string {
  if (property.type === 'RestElement') return rebuilt(property)
  const value = rebuilt(property.value)
  // In brackets, even `__proto__` is an ordinary key.
  return `[${literal(keyOf(property) ?? value)}]:${value}`
}

/** In sloppy code `arguments` is an alias of the parameters, and V8 spreads that kind slowly. */
export const hasAliases = (fn: Node): boolean =>
  fn.params.length > 0 && fn.params.every(({ type }: Node) => type === 'Identifier') && !isStrict(fn.body)

/**
 * Whether it can drop an argument and then wait, while `arguments` would still hold it. With defaults or patterns, V8
 * itself holds all but the rest.
 */
export function mayLetGo(fn: Node): boolean {
  if (!fn.async && !fn.generator) return false
  const params = paramsOf(fn)
  if (params.at(-1)?.argument?.type === 'Identifier') return true
  const isReplaced = ({ binding }: Node): boolean =>
    !!binding && (binding.declarations.length > 1 || binding.references.some((each: Node) => useOf(each) === 'write'))
  return params.every(({ type }) => type === 'Identifier') && params.some(isReplaced)
}

/** The code that starts a call. */
export function entryOf(fn: Node, probe: string, source: string, mayUseArguments: boolean): string {
  const bound = `[${paramsOf(fn).map(rebuilt).join()}]`
  const hasArguments =
    mayUseArguments && fn.type !== 'ArrowFunctionExpression' && !/(^|[^\w$"])arguments([^\w$"]|$)/.test(bound)
  if (!hasArguments || mayLetGo(fn)) return `${probe}.enterWithBound(${bound})`
  // Passed as a value, `arguments` is built on every call. Spread, it takes stack, which matters where there are many.
  const takesMany = fn.params.at(-1)?.type === 'RestElement' || source.slice(fn.start, fn.end).includes('arguments')
  return takesMany || hasAliases(fn) ? `${probe}.enter(arguments)` : `${probe}.enterSpread.apply(${probe},arguments)`
}
