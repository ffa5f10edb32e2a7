// The places at the top level of a module where a name or a property gets its value.
import {
  declaredBy,
  isCallOf,
  isClass,
  isFunction,
  isTypeCast,
  type Node,
  type Path,
  pathOf,
  stringOf,
} from '../syntax'

export interface Definition {
  /** All that gets the value: three paths for `const a = exports.b = c.d = value`. */
  targets: Path[]
  value: Node
  /** What holds it: a statement, a declarator, or one expression of a sequence. Code is added after this. */
  anchor: Node
  /** The targets get parts of the value. */
  destructures?: boolean
}

function chainOf(first: Path[], expression: Node, anchor: Node): Definition[] {
  const targets = [...first]
  let value = expression
  while (value.type === 'AssignmentExpression' && value.operator === '=') {
    const target = pathOf(value.left)
    if (!target) return []
    targets.push(target)
    value = value.right
  }
  return targets.length > 0 ? [{ targets, value, anchor }] : []
}

function inExpression(expression: Node, anchor: Node): Definition[] {
  if (expression.type === 'SequenceExpression') {
    const last = expression.expressions.at(-1)
    return expression.expressions.flatMap((each) => inExpression(each, each === last ? anchor : each))
  }
  if (!isCallOf(expression, 'Object.assign')) return chainOf([], expression, anchor)
  const [target, ...sources] = expression.arguments
  const path = target && pathOf(target)
  return path ? sources.map((value) => ({ targets: [path], value, anchor })) : []
}

function inDeclarator(declarator: Node): Definition[] {
  const { id, init } = declarator
  if (!id || !init) return []
  const targets = declaredBy(id).map((root) => ({ root, keys: [] }))
  if (id.type === 'Identifier') return chainOf(targets, init, declarator)
  return [{ targets, value: init, anchor: declarator, destructures: true }]
}

export function definitionsIn(statements: Node[]): Definition[] {
  return statements.flatMap((statement) => {
    const node = statement.declaration ?? statement
    if (node.type === 'VariableDeclaration') return node.declarations.flatMap(inDeclarator)
    if (node.type === 'ExpressionStatement') return inExpression(node.expression, node)
    // Minifiers move a closure's last statements into its `return`.
    if (node.type === 'ReturnStatement' && node.argument?.type === 'SequenceExpression')
      return node.argument.expressions.slice(0, -1).flatMap((each) => inExpression(each, each))
    if (!node.type.endsWith('Declaration') || !node.id) return []
    return [{ targets: [{ root: node.id, keys: [] }], value: node, anchor: node }]
  })
}

export const isFreezing = (node: Node): boolean =>
  isCallOf(node, 'Object.freeze', 'Object.seal') && node.arguments.length === 1

/** The class that compilers build inside `(() => { … })()` to apply decorators. */
function classWithin({ type, callee }: Node): Node | undefined {
  if (type !== 'CallExpression' || !isFunction(callee) || callee.body.type !== 'BlockStatement') return undefined
  const returned = callee.body.body.at(-1)?.argument
  const values = [...definitionsIn(callee.body.body).map(({ value }) => value), ...(returned ? [returned] : [])]
  const classes = values.map(coreOf).filter(isClass)
  return classes.length === 1 ? classes[0] : undefined
}

/** esbuild's `keepNames` writes `__name(() => {}, 'f')`, and a minifier renames the helper. */
export function isNaming({ type, callee, arguments: args }: Node): boolean {
  if (type !== 'CallExpression' || args.length !== 2 || stringOf(args[1]) === undefined) return false
  const body = callee.binding?.declarations[0]?.parent.init?.body
  return body?.type === 'CallExpression' && stringOf(body.arguments[1]) === 'name'
}

/** The expression that makes the value, without what is wrapped around it and passes it through. */
export function coreOf(value: Node): Node {
  if (value.type === 'SequenceExpression') {
    // `(_a = class {}, _a.x = 1, _a)`
    const last = value.expressions.at(-1) as Node
    const first = value.expressions[0] as Node
    return coreOf(
      first.type === 'AssignmentExpression' && last.binding && first.left.binding === last.binding ? first : last,
    )
  }
  if (value.type === 'AssignmentExpression') return coreOf(value.right)
  if (isTypeCast(value)) return coreOf(value.expression)
  if (isFreezing(value)) return coreOf(value.arguments[0] as Node)
  if (isNaming(value)) return coreOf(value.arguments[0] as Node)
  return classWithin(value) ?? value
}

/** The result of a call, other than one that only hands on another module's value. */
export function isMade(value: Node): boolean {
  const call = value.type === 'AwaitExpression' ? (value.argument as Node) : value
  const isRequire = (node: Node): boolean =>
    node.type === 'CallExpression' && /require_*$/i.test(node.callee.name ?? '')
  return call.type === 'CallExpression' && !isRequire(call) && !call.arguments.some(isRequire)
}

const NEVER_FUNCTIONS = new Set([
  'Literal',
  'TemplateLiteral',
  'ArrayExpression',
  'UnaryExpression',
  'BinaryExpression',
])

/** Whether the value could be a function or hold some. */
export function mayHoldFunctions(value: Node): boolean {
  return !NEVER_FUNCTIONS.has(value.type) && !isCallOf(value, 'require', 'Symbol', 'Symbol.for')
}
