// Functions that a compiler wrote. Their calls would be noise to the code's author.
import { isCompilerHelper } from '../compiler-helpers'
import type { Binding, Node } from '../syntax'
import { isArgument, isCalledAtOnce, lastPartOf } from './context'

export const looksCompiled = (source: string): boolean =>
  /__esModule|\bthis && this\.__[a-z]|\bvar __(defProp|create|commonJS)\b|__webpack_/.test(source) ||
  /\bfunction (_(interop|ts_|apply_?decs|class_?(call|private)|define_?property|async_?to_?generator))/i.test(source)

const LOWERS_ASYNC = /^(__awaiter|__async|_async_?to_?generator)\d*$/i

function helperNameOf({ callee }: Node): string {
  const last = callee && lastPartOf(callee)
  // swc's helpers are imported as `_async_to_generator._`.
  return (last?.property?.name === '_' ? last.object.name : (last?.property ?? last)?.name) ?? ''
}

const isHelperCall = (call: Node): boolean => isCompilerHelper(helperNameOf(call))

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

/** The generator in `function load() { return __awaiter(…, function* () {}) }`, which has the author's body. */
export function loweredGenerator({ body }: Node): Node | undefined {
  const [only, ...others] = body.type === 'BlockStatement' ? body.body : []
  if (only && (others.length > 0 || only.type !== 'ReturnStatement')) return undefined
  const returned = only ? only.argument : body
  // swc and Babel call the function that their helper makes.
  const call = returned?.callee?.type === 'CallExpression' ? returned.callee : returned
  if (call?.type !== 'CallExpression' || !LOWERS_ASYNC.test(helperNameOf(call))) return undefined
  const generator = call.arguments.at(-1)
  return generator?.generator ? generator : undefined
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
