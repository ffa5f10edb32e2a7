import { privately } from '../platform/private-require'
import { endOf } from './tokens'

// Its CommonJS build, since requiring the ES module warns on Node 22.12, and can fail on a hooks thread.
const { parse } = privately(
  () => require(require.resolve('meriyah').replace(/\.mjs$/, '.cjs')) as typeof import('meriyah'),
)

/** An ESTree node, with the fields that the rewriter reads. Which of them are there depends on `type`. */
export interface Node {
  type: string
  start: number
  end: number
  /** Set by the scope analysis. */
  parent: Node
  binding?: Binding

  name: string
  kind: string
  operator: string
  directive?: string
  sourceType?: string
  computed: boolean
  static: boolean
  method: boolean
  async: boolean
  generator: boolean
  await: boolean
  id?: Node
  init?: Node
  key: Node
  value: Node
  body: Node & Node[]
  params: Node[]
  param?: Node
  object: Node
  property: Node
  callee: Node
  arguments: Node[]
  argument?: Node
  left: Node
  right: Node
  expression: Node
  expressions: Node[]
  properties: Node[]
  elements: (Node | null)[]
  declaration?: Node
  declarations: Node[]
  specifiers: Node[]
  source?: Node
  attributes?: Node[]
  local: Node
  imported?: Node
  exported: Node
  superClass?: Node
  meta: Node
  test: Node
  consequent: Node & Node[]
  alternate?: Node
  update?: Node
  block: Node
  discriminant: Node
  cases: Node[]
  label?: Node
  shorthand: boolean
  optional: boolean
  delegate: boolean
  handler?: Node
  finalizer?: Node
  tag: Node
  /** TypeScript's. */
  parameter?: Node
  declare?: boolean
  decorators?: Node[]
  typeAnnotation?: Node
  returnType?: Node
  typeParameters?: Node
  typeArguments?: Node
  quasis: { value: { cooked: string } }[]
}

export interface Binding {
  name: string
  /** The identifiers that declare it. */
  declarations: Node[]
  references: Node[]
  /** The `Program`, function or block that holds it. */
  owner: Node
  imported: boolean
}

export type Format = 'module' | 'commonjs'

/** `isThorough` also finds what Node would refuse later, such as a name that is declared twice. */
export function parseSource(source: string, format: Format, isThorough = false): Node {
  // Node 20 still takes `assert` for `with` after a specifier, and the parser does not.
  const text = source.replace(/(["'][ \t]*)assert(?=\s*\{)/g, '$1with  ')
  return parse(text, {
    sourceType: format,
    ranges: { start: true, end: true },
    webcompat: true,
    next: true,
    validateRegex: isThorough,
    lexical: isThorough,
  }) as unknown as Node
}

export const isFunction = ({ type }: Node): boolean =>
  type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression'

export const isClass = ({ type }: Node): boolean => type === 'ClassDeclaration' || type === 'ClassExpression'

/** A function's or class's `name`, as far as its own definition gives it one. */
export const ownNameOf = ({ id, parent }: Node): string => id?.name ?? parent.id?.name ?? ''

export function stringOf(node: Node | undefined): string | undefined {
  const value: unknown = node?.type === 'Literal' && node.value
  return typeof value === 'string' ? value : undefined
}

/** The name in `a.name`, `a['name']` or `{ name: … }`. */
export function keyOf(node: Node): string | undefined {
  const key = node.type === 'MemberExpression' ? node.property : node.key
  return !node.computed && key?.type === 'Identifier' ? key.name : stringOf(key)
}

export interface Path {
  root: Node
  keys: string[]
}

/** Reads `a` or `a.b.c`. */
export function pathOf(node: Node): Path | undefined {
  if (node.type === 'Identifier') return { root: node, keys: [] }
  const key = node.type === 'MemberExpression' ? keyOf(node) : undefined
  const path = key === undefined ? undefined : pathOf(node.object)
  return path && { root: path.root, keys: [...path.keys, key as string] }
}

/** Whether the node is a call such as `Object.freeze(…)`, of a name that the module does not declare. */
export function isCallOf(node: Node, ...callees: string[]): boolean {
  const path = node.type === 'CallExpression' ? pathOf(node.callee) : undefined
  return path !== undefined && !path.root.binding && callees.includes([path.root.name, ...path.keys].join('.'))
}

/** The function in `(function () {})()`, `!function () {}()` or `(function () {}).call(this)`. */
export function calledAtOnce(expression: Node): Node | undefined {
  const call = expression.type === 'UnaryExpression' ? (expression.argument as Node) : expression
  if (call.type !== 'CallExpression') return undefined
  const fn = call.callee.type === 'MemberExpression' && keyOf(call.callee) === 'call' ? call.callee.object : call.callee
  return isFunction(fn) ? fn : undefined
}

export function functionAround({ parent }: Node): Node | undefined {
  return parent === undefined || isFunction(parent) ? parent : functionAround(parent)
}

/** The commonest kinds are spelled out, since listing the keys of nodes of many shapes is several times slower. */
export function forEachChild(node: Node, visit: (child: Node, key: string, parent: Node) => void): void {
  switch (node.type) {
    case 'Literal':
      return
    case 'Identifier':
      if (node.typeAnnotation || node.decorators) break
      return
    case 'CallExpression':
      if (node.typeParameters || node.typeArguments) break
      visit(node.callee, 'callee', node)
      for (const argument of node.arguments) visit(argument, 'arguments', node)
      return
    case 'MemberExpression':
      visit(node.object, 'object', node)
      visit(node.property, 'property', node)
      return
    case 'BinaryExpression':
    case 'LogicalExpression':
    case 'AssignmentExpression':
      visit(node.left, 'left', node)
      visit(node.right, 'right', node)
      return
    case 'ExpressionStatement':
      visit(node.expression, 'expression', node)
      return
    case 'ReturnStatement':
    case 'UnaryExpression':
      if (node.argument) visit(node.argument, 'argument', node)
      return
    case 'BlockStatement':
      for (const statement of node.body) visit(statement, 'body', node)
      return
    case 'IfStatement':
    case 'ConditionalExpression':
      visit(node.test, 'test', node)
      visit(node.consequent, 'consequent', node)
      if (node.alternate) visit(node.alternate, 'alternate', node)
      return
    case 'VariableDeclaration':
      for (const declarator of node.declarations) visit(declarator, 'declarations', node)
      return
    case 'VariableDeclarator':
      visit(node.id as Node, 'id', node)
      if (node.init) visit(node.init, 'init', node)
      return
  }
  for (const key in node) {
    const child = (node as unknown as Record<string, Node | (Node | null)[] | null>)[key]
    if (typeof child !== 'object' || child === null || key === 'parent' || key === 'binding') continue
    if (!Array.isArray(child)) {
      if (child.type !== undefined) visit(child, key, node)
    } else for (const item of child) if (item) visit(item, key, node)
  }
}

/** Whether `test` holds for the node or any beneath it, short of those within functions. */
export function contains(node: Node, test: (node: Node) => boolean): boolean {
  if (test(node)) return true
  if (isFunction(node)) return false
  let found = false
  forEachChild(node, (child) => {
    found ||= contains(child, test)
  })
  return found
}

/** What a pattern writes to. Anything else is its own only leaf. */
export function leavesOf(pattern: Node | null | undefined): Node[] {
  switch (pattern?.type) {
    case undefined:
      return []
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) => leavesOf(property.value ?? property))
    case 'ArrayPattern':
      return pattern.elements.flatMap(leavesOf)
    case 'AssignmentPattern':
      return leavesOf(pattern.left)
    case 'RestElement':
      return leavesOf(pattern.argument)
    case 'TSParameterProperty':
      return leavesOf(pattern.parameter)
    default:
      return [pattern as Node]
  }
}

/** The identifiers that a pattern declares. */
export const declaredBy = (pattern: Node | null | undefined): Node[] =>
  leavesOf(pattern).filter(({ type }) => type === 'Identifier')

export function isMethod(fn: Node): boolean {
  const { type, value, method, kind } = fn.parent
  return value === fn && (type === 'MethodDefinition' || (type === 'Property' && (method || kind !== 'init')))
}

/** Where the text that `toString` gives starts: a method's has its name, but not `static`. */
export function textStart(fn: Node, source: string): number {
  if (!isMethod(fn)) return fn.start
  const { parent } = fn
  const keyword = parent.static && /^static(\s|\/\*[\s\S]*?\*\/|\/\/.*)*/.exec(source.slice(parent.start, fn.start))
  return parent.start + (keyword ? keyword[0].length : 0)
}

/** Where code can go ahead of the first statement of a program or a function's body, and after its directives. */
export function startOfBody(body: Node, source: string): number {
  const lastDirective = body.body.findLast(({ directive }) => directive !== undefined)
  if (lastDirective) return lastDirective.end
  return body.type === 'Program' ? (/^\ufeff?#!.*(\r\n|[\r\n])?/.exec(source)?.[0].length ?? 0) : body.start + 1
}

/** Just after an arrow's `=>`, and so ahead of any parentheses around its body. */
export function startOfArrowBody(arrow: Node, source: string): number {
  return endOf('=>', source, (arrow.returnType ?? arrow.params.at(-1) ?? arrow.typeParameters)?.end ?? arrow.start)
}

/** Whether the code within a node is strict. */
export function isStrict({ type, sourceType, body, parent }: Node): boolean {
  if (sourceType === 'module' || type === 'ClassBody') return true
  const isBody = type === 'Program' || (type === 'BlockStatement' && isFunction(parent))
  if (isBody && hasUseStrict(body)) return true
  return parent !== undefined && isStrict(parent)
}

export function hasUseStrict(statements: Node[]): boolean {
  for (const { directive } of statements) if (directive === undefined || directive === 'use strict') return !!directive
  return false
}

/** The nodes around one, the innermost first. */
export function* ancestorsOf(node: Node): Generator<Node> {
  for (let outer = node.parent; outer !== undefined; outer = outer.parent) yield outer
}

export function constructorOf(node: Node): Node | undefined {
  return isClass(node) ? node.body.body.find(({ kind }) => kind === 'constructor')?.value : undefined
}

/** A function's parameters as JavaScript has them: without TypeScript's `this`, and without modifiers. */
export const paramsOf = ({ params }: Node): Node[] =>
  params.map((param) => param.parameter ?? param).filter(({ name }) => name !== 'this')

/** `value as Type` and the like, which leave the value as it is. */
export const isTypeCast = ({ type }: Node): boolean =>
  type.startsWith('TS') && /^TS(As|Satisfies|NonNull|Instantiation)Expression$|^TSTypeAssertion$/.test(type)

/** The value within any casts. */
export const uncast = (node: Node): Node => (isTypeCast(node) ? uncast(node.expression) : node)

/** The value with all the casts around it. */
export const withCasts = (node: Node): Node => (isTypeCast(node.parent) ? withCasts(node.parent) : node)
