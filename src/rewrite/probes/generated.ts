// Functions that a compiler wrote. Their calls would be noise to the code's author.
import { declaresHelper, isCompilerHelper, isSharedHelper } from '../compiler-helpers'
import { holdsCounters } from '../istanbul'
import { type Binding, functionAround, keyOf, type Node } from '../syntax'
import { carrierOf, isArgument, isCalledAtOnce, lastPartOf } from './context'

export const looksCompiled = (source: string): boolean =>
  /__esModule|\bthis && this\.__[a-z]|\bvar __(defProp|create)\b|__webpack_|toStringTag, \{ value: .Module/.test(
    source,
  ) || declaresHelper(source)

const LOWERS_ASYNC = /^(__awaiter|__async|_async_?to_?generator)\$?\d*$/i
const LOWERS_GENERATOR = /^(__generator|_ts_generator|__asyncGenerator|_wrap_?async_?generator)\$?\d*$/i
/** Any other helper may be given the author's own function, as `_defineProperty(this, 'onClick', () => {})` is. */
const TAKES_GENERATED = /^(__(commonJS|esm|webpack_|vite_|turbopack_)|_+(export|ts_metadata|metadata))/i

function helperNameOf({ callee }: Node): string {
  const last = callee && lastPartOf(callee)
  // swc's helpers are imported as `_async_to_generator._`.
  return (last?.property?.name === '_' ? last.object.name : (last?.property ?? last)?.name) ?? ''
}

const isHelperCall = (call: Node): boolean => isCompilerHelper(helperNameOf(call))

/** Some of Babel's helpers have names that people use too, so their shapes count. */
function hasHelpersShape({ type, id, params, body }: Node): boolean {
  if (type !== 'FunctionDeclaration' || !id) return false
  if (/^ownKeys\$?\d*$/.test(id.name))
    return params.length === 2 && body.body[0]?.declarations?.[0]?.init?.callee?.property?.name === 'keys'
  return (
    /^_(get|construct)\$?\d*$/.test(id.name) &&
    body.body.at(-1)?.argument?.expressions?.at(-1)?.callee?.object?.name === id.name
  )
}

/** The variable that gets a function, or gets what it returns when called at once. */
function variableOf(carrier: Node): string {
  if (carrier.type === 'FunctionDeclaration') return carrier.id?.name ?? ''
  const { parent } = carrier
  if (parent.callee === carrier) return variableOf(carrierOf(parent))
  if (parent.type === 'VariableDeclarator') return parent.id?.name ?? ''
  if (parent.type !== 'AssignmentExpression') return ''
  return (parent.left.object?.name === 'exports' ? keyOf(parent.left) : parent.left.name) ?? ''
}

/** A helper itself, whose inner functions are generated too. */
export function isHelper(carrier: Node, module: string, isExported: boolean): boolean {
  const name = variableOf(carrier)
  return isExported ? isSharedHelper(module, name) : isCompilerHelper(name) || hasHelpersShape(carrier)
}

function soleResultOf({ body }: Node): Node | undefined {
  if (body.type !== 'BlockStatement') return body
  const [only, ...others] = body.body
  return others.length === 0 && only?.type === 'ReturnStatement' ? only.argument : undefined
}

const isPath = (node: Node | undefined): boolean =>
  node?.type === 'Identifier' || (node?.type === 'MemberExpression' && isPath(node.object))

/** `add: () => add` in a list of exports, and the `get` of `Object.defineProperty(exports, …)`. */
function isExportGetter(fn: Node, { parent }: Node): boolean {
  const call = parent.type === 'Property' ? parent.parent.parent : undefined
  if (call?.type !== 'CallExpression' || fn.params.length > 0 || !isPath(soleResultOf(fn))) return false
  const target = call.arguments[0]
  return (
    /^_+export/.test(helperNameOf(call)) ||
    /exports|_require__$/.test(target?.name ?? target?.property?.name ?? call.callee.object?.name ?? '')
  )
}

/** The callback in `Object.keys(other).forEach(…)`, which Babel and Rollup write for `export *`. */
function isExportLoop({ body, params }: Node, call: Node): boolean {
  if (keyOf(call.callee) !== 'forEach' || body.type !== 'BlockStatement') return false
  const last = body.body.at(-1)
  const [target, key] = (last?.type === 'IfStatement' ? last.consequent : last)?.expression?.arguments ?? []
  return target?.name === 'exports' && key?.name !== undefined && key.name === params[0]?.name
}

/** The method of the regenerator runtime that a call is to, if any. */
function regeneratorMethodOf({ callee }: Node): string | undefined {
  if (callee.type !== 'MemberExpression') return undefined
  const runtime = lastPartOf(callee.object)
  return /^_?regenerator(Runtime)?\$?\d*$/.test((runtime.object ?? runtime).name ?? '') ? keyOf(callee) : undefined
}

/** Whether a function is the author's statements, lowered to a generator or to a state machine. */
export function isLoweredBody(fn: Node, carrier: Node): boolean {
  if (!isArgument(carrier)) return false
  const helper = helperNameOf(carrier.parent)
  if (LOWERS_ASYNC.test(helper)) return fn.generator
  return LOWERS_GENERATOR.test(helper) || /^(w|wrap)$/.test(regeneratorMethodOf(carrier.parent) ?? '')
}

/** Whether the probe of the function around it is in this one: see `loweredGenerator`. */
export function holdsOuterProbe(fn: Node): boolean {
  const outer = functionAround(fn)
  return outer !== undefined && loweredGenerator(outer) === fn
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
export function loweredGenerator(fn: Node): Node | undefined {
  const returned = soleResultOf(fn)
  // swc and Babel call the function that their helper makes.
  const call = returned?.callee?.type === 'CallExpression' ? returned.callee : returned
  if (call?.type !== 'CallExpression' || !LOWERS_ASYNC.test(helperNameOf(call))) return undefined
  const generator = call.arguments.at(-1)
  return generator?.generator ? generator : undefined
}

/** What a compiler put around the author's code: the shell of a lowered `async`, or the getter of an export. */
export function isScaffolding(fn: Node, carrier: Node): boolean {
  if (fn.type === 'FunctionDeclaration') return false
  // Svelte's blocks.
  if (fn.params[0]?.name?.startsWith('$$')) return true
  if (!isArgument(carrier)) return isExportGetter(fn, carrier)
  const call = carrier.parent
  const helper = helperNameOf(call)
  return (
    LOWERS_ASYNC.test(helper) ||
    TAKES_GENERATED.test(helper) ||
    regeneratorMethodOf(call) !== undefined ||
    isExportLoop(fn, call)
  )
}

export const isClosure = (fn: Node, carrier: Node): boolean => isCalledAtOnce(carrier) && !fn.async && !fn.id

/** A closure that is surely a compiler's: that of an enum, or one that it has marked for bundlers. */
export const isMarkedClosure = (fn: Node, carrier: Node, source: string): boolean =>
  isClosure(fn, carrier) &&
  (carrier.parent.arguments?.[0]?.right?.type === 'AssignmentExpression' ||
    /(__PURE__|@class) ?\*\/[\s(]*$/.test(source.slice(Math.max(0, fn.start - 24), fn.start)))

export const isCompilersOwn = ({ name, declarations }: Binding): boolean =>
  isCompilerHelper(name) ||
  declarations.some(
    ({ parent }) => loweredName(parent) !== undefined || hasHelpersShape(parent) || holdsCounters(parent),
  )
