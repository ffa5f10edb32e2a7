// Functions that a compiler wrote. Their calls would be noise to the code's author.
import { isCompilerHelper } from '../compiler-helpers'
import type { Binding, Node } from '../syntax'
import { isArgument, isCalledAtOnce, lastPartOf } from './context'

export const looksCompiled = (source: string): boolean =>
  /__esModule|\bthis && this\.__[a-z]|\bvar __(defProp|create|commonJS)\b|__webpack_/.test(source) ||
  /\bfunction (_(interop|ts_|apply_?decs|class_?(call|private)|define_?property|async_?to_?generator))/i.test(source)

function isHelperCall({ callee }: Node): boolean {
  const last = callee && lastPartOf(callee)
  // swc's helpers are imported as `_async_to_generator._`.
  const name = last?.property?.name === '_' ? last.object.name : (last?.property ?? last)?.name
  return isCompilerHelper(name ?? '')
}

/** A helper itself, whose inner functions are generated too. */
export function isHelper(carrier: Node, isExported: boolean): boolean {
  const name = (carrier.type === 'FunctionDeclaration' ? carrier : carrier.parent).id?.name
  return !isExported && isCompilerHelper(name ?? '')
}

/** `add: () => add` in a list of exports, and the `get` of `Object.defineProperty(exports, …)`. */
function isExportGetter({ parent }: Node): boolean {
  const call = parent.type === 'Property' ? parent.parent.parent : undefined
  if (call?.type !== 'CallExpression') return false
  const target = call.arguments[0]
  return /exports|_require__$/.test(target?.name ?? target?.property?.name ?? call.callee.object?.name ?? '')
}

/** Babel puts the body of a lowered `async function load` into a `function _load`, which replaces itself. */
export function loweredName({ type, id, body }: Node): string | undefined {
  const replaced = type === 'FunctionDeclaration' ? body.body[0]?.expression?.left : undefined
  const call = replaced?.parent.right
  return call?.callee && replaced?.binding === id?.binding && isHelperCall(call)
    ? id?.name.replace(/^_|\d+$/g, '')
    : undefined
}

/** What a compiler put around the author's code: the generator of a lowered `async`, or the closure of an enum. */
export function isScaffolding(fn: Node, carrier: Node): boolean {
  if (fn.type === 'FunctionDeclaration') return false
  // Svelte's blocks.
  if (fn.params[0]?.name?.startsWith('$$')) return true
  if (isArgument(carrier)) return isHelperCall(carrier.parent)
  return (isCalledAtOnce(carrier) && !fn.async && !fn.id) || isExportGetter(carrier)
}

export const isCompilersOwn = ({ name, declarations }: Binding): boolean =>
  isCompilerHelper(name) || declarations.some(({ parent }) => loweredName(parent) !== undefined)
