// Values that a module gets from a call. The function may be written elsewhere, and its maker may keep it.
import { parameterNames } from '../../source/parameters'
import { literal } from '../edits'
import { patcherCall } from '../facts'
import { isFunction, keyOf, type Node, type Path, pathOf } from '../syntax'

/** The calls, by the names that their results are traced under. */
export type Made = Map<string, Node>

const callIn = (value: Node): Node => (value.type === 'AwaitExpression' ? (value.argument as Node) : value)

export function factoryOf(value: Node): Path | undefined {
  const { callee } = callIn(value)
  // Compilers write `(0, library.memoize)(…)`.
  return pathOf(callee.type === 'SequenceExpression' ? (callee.expressions.at(-1) as Node) : callee)
}

/** Code that shows the patcher each factory, so that it can read what the factory does. */
export function factoriesCode(made: Made): string[] {
  const entries = [...made].flatMap(([name, value]) => {
    const path = factoryOf(value)
    return path ? `[${literal(name)},()=>${path.root.name},${literal(path.keys)}]` : []
  })
  return entries.length > 0 ? [patcherCall('factories', `[${entries.join()}]`)] : []
}

function functionBehind(node: Node): Node | undefined {
  const identifier = node.binding?.declarations[0]
  const value =
    identifier?.parent.id === identifier && identifier ? (identifier.parent.init ?? identifier.parent) : node
  if (isFunction(value)) return value
  return node.type === 'CallExpression' ? wrappedBy(node) : undefined
}

/** The function that `retry(fn)` or `fn.bind(self)` passes its arguments on to. */
function wrappedBy({ callee, arguments: args }: Node): Node | undefined {
  if (callee.type === 'MemberExpression' && keyOf(callee) === 'bind')
    return args.length <= 1 ? functionBehind(callee.object) : undefined
  return args.map(functionBehind).find(Boolean)
}

/** A wrapper's own parameters are mostly `...args`, which says nothing of what is secret. */
export function passedOnParameters(made: Made, source: string): [string, string[]][] {
  return [...made].flatMap(([name, value]) => {
    const fn = wrappedBy(callIn(value))
    return fn ? [[name, parameterNames(source.slice(fn.start, fn.body.start))]] : []
  })
}
