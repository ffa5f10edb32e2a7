// What can be told of a function from outside, and so has to fit the function objects that the app holds.
import { carrierOf, isArgument, lastPartOf } from '../../rewrite/probes/context'
import { forEachChild, isFunction, isMethod, keyOf, type Node } from '../../rewrite/syntax'

export interface Shape {
  form: 'arrow' | 'function' | 'method' | 'constructor' | 'derived constructor'
  /** An old arrow could not hand it that. */
  usesThis: boolean
  usesNewTarget: boolean
  /** What a constructor assigns to `this`. */
  fields: string[]
  isAsync: boolean
  isGenerator: boolean
  /** Express tells one from other handlers by its four parameters. */
  isErrorHandler: boolean
  /** The name by which a function expression knows itself. */
  ownName: string | undefined
}

function formOf(fn: Node): Shape['form'] {
  const { kind, parent } = fn.parent
  if (kind === 'constructor') return parent.parent.superClass ? 'derived constructor' : 'constructor'
  return fn.type === 'ArrowFunctionExpression' ? 'arrow' : isMethod(fn) ? 'method' : 'function'
}

export function nodesSharingThis(node: Node, found: Node[] = []): Node[] {
  forEachChild(node, (child) => {
    found.push(child)
    if (!/^Function/.test(child.type)) nodesSharingThis(child, found)
  })
  return found
}

export function shapeOf(fn: Node): Shape {
  const [first, , , last] = fn.params
  const own = nodesSharingThis(fn)
  return {
    form: formOf(fn),
    usesThis: own.some(({ type }) => type === 'ThisExpression'),
    usesNewTarget: own.some(({ meta }) => meta?.name === 'new'),
    fields: own.flatMap(
      ({ left, operator }) => (operator === '=' && left.object?.type === 'ThisExpression' && keyOf(left)) || [],
    ),
    isAsync: fn.async,
    isGenerator: fn.generator,
    isErrorHandler:
      fn.params.length === 4 && (/^_?e(rr(or)?)?$/.test(first?.name ?? '') || /next/.test(last?.name ?? '')),
    ownName: fn.type === 'FunctionExpression' ? fn.id?.name : undefined,
  }
}

export function purposeOf(fn: Node, source: string): string {
  const carrier = carrierOf(fn)
  if (!isArgument(carrier)) return ''
  const { callee, arguments: args } = carrier.parent
  const last = lastPartOf(callee)
  const earlier = args.slice(0, args.indexOf(carrier)).filter((each) => !isFunction(each))
  return `${last.name ?? keyOf(last)}(${earlier.map(({ start, end }) => source.slice(start, end).replace(/[\s"'`]/g, ''))})`
}

export function siblingsOf(fn: Node): string[] {
  const keys = fn.parent.type === 'Property' ? fn.parent.parent.properties.map(keyOf) : []
  const read = keys.length > 0 ? nodesSharingThis(fn).filter(({ object }) => object?.type === 'ThisExpression') : []
  return read.flatMap((node) => keys.find((key) => key === keyOf(node)) ?? [])
}
