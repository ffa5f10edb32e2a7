// The functions in which a bundler has put whole modules. They are known by their shape, which minifiers keep.
import { calledAtOnce, contains, isFunction, type Node } from '../syntax'

export interface Closure {
  fn: Node
  /** False for a function that is merely called at once, as any script's may be. */
  holdsModule: boolean
}

// `modules[id](module, module.exports, require)`
const WEBPACK_LOADER = /\](\.call)?\(\s*([\w$.]+,\s*){1,2}[\w$]+\.exports,/

const hasBlock = (node: Node | null | undefined): node is Node =>
  !!node && isFunction(node) && node.body.type === 'BlockStatement'

/** esbuild: `__commonJS((exports, module) => {…})` or `__esm({ 'src/a.js'() {…} })`, whose helper gives a function. */
function esbuildClosure({ type, callee, arguments: args, parent }: Node): Node[] {
  if (type !== 'CallExpression' || args.length !== 1 || parent.type !== 'VariableDeclarator') return []
  const helper = callee.binding?.declarations[0]?.parent.init
  const isHelper =
    helper?.type === 'ArrowFunctionExpression' &&
    helper.params.length >= 2 &&
    isFunction(helper.body) &&
    helper.body.params.length === 0
  const [argument] = args as [Node]
  const fn = argument.properties?.length === 1 ? argument.properties[0]?.value : argument
  return isHelper && hasBlock(fn) ? [fn] : []
}

/** webpack: an object or a list with nothing but functions, under numbers or paths. */
function webpackClosures({ type, properties, elements }: Node): Node[] {
  const isModuleKey = ({ key }: Node): boolean => key?.type === 'Literal'
  const values =
    type === 'ArrayExpression'
      ? elements.filter(Boolean)
      : type === 'ObjectExpression' && properties.every(isModuleKey)
        ? properties.map(({ value }) => value)
        : []
  return values.every(hasBlock) ? (values as Node[]) : []
}

/** Rollup: `function requireCart() { if (done) return cart; done = 1; … }` */
function isRollupClosure(fn: Node): boolean {
  const [guard, next] = hasBlock(fn) && fn.params.length === 0 ? fn.body.body : []
  const flag = guard?.type === 'IfStatement' && guard.consequent.type === 'ReturnStatement' && guard.test.binding
  if (!flag || !next) return false
  const setsFlag = (node: Node): boolean =>
    node.type === 'AssignmentExpression' && node.left.binding === flag && node.right.type === 'Literal'
  return fn.body.body.some((statement) => contains(statement, setsFlag))
}

export function closuresIn(program: Node, source: string): Closure[] {
  const closures = new Map<Node, Closure>()
  let findsTables = WEBPACK_LOADER.test(source)
  function collect(node: Node): boolean {
    const table = findsTables ? webpackClosures(node) : []
    // Only the first such literal is webpack's. Later ones are the app's.
    findsTables &&= table.length === 0
    for (const fn of [...table, ...esbuildClosure(node), ...(isRollupClosure(node) ? [node] : [])])
      closures.set(fn, { fn, holdsModule: true })
    const fn = calledAtOnce(node)
    if (hasBlock(fn) && !closures.has(fn)) closures.set(fn, { fn, holdsModule: false })
    return false
  }
  contains(program, collect)
  for (const fn of closures.keys()) contains(fn.body, collect)
  return [...closures.values()]
}
