// One pass over a module that links each identifier to its binding and each node to its parent.
import { fetchesCounters } from '../istanbul'
import { type Binding, declaredBy, forEachChild, type Node } from '../syntax'

interface Scope {
  node: Node
  outer: Scope | undefined
  holdsVars: boolean
  bindings: Map<string, Binding> | undefined
}

/** What a function does itself, apart from the functions within it. */
export interface Conduct {
  /** The nodes at which it returns, suspends or recovers, and those that look names up at run time. Outer ones first. */
  turns: Node[]
  /** Its text, with that of the functions within it, holds a call, `new`, `await`, `yield` or `throw`. */
  acts: boolean
  /** It has `this` or `super`, or an arrow within it does. */
  usesThis: boolean
}

export interface Survey {
  conduct: Map<Node, Conduct>
  /** All functions and classes. */
  functions: Node[]
  memberExpressions: Node[]
  /** Expressions with `<` or `<<`. */
  lessThans: Node[]
  /** Identifiers that the module uses and does not declare, such as `exports`. */
  globals: Node[]
  /** `import.meta`, `import()` or top-level `await`: what depends on how the module was loaded. */
  loaderFeature: string | undefined
}

const BLOCKS = new Set(['BlockStatement', 'ForStatement', 'ForInStatement', 'ForOfStatement', 'SwitchStatement'])
const ACTIONS = new Set([
  ...['Call', 'New', 'TaggedTemplate', 'Await', 'Yield', 'Import'].map((name) => `${name}Expression`),
  ...['ThrowStatement', 'JSXElement', 'JSXFragment'],
])
const TURNS = new Set(['ReturnStatement', 'AwaitExpression', 'YieldExpression', 'TryStatement', 'WithStatement'])

function isTurn(node: Node, type: string): boolean {
  if (type === 'CallExpression' || type === 'NewExpression') return node.callee.name === 'eval'
  if (type === 'VariableDeclaration') return node.kind === 'await using'
  return type === 'ForOfStatement' ? node.await : TURNS.has(type)
}

export function survey(program: Node): Survey {
  const found: Survey = {
    conduct: new Map(),
    functions: [],
    memberExpressions: [],
    lessThans: [],
    globals: [],
    loaderFeature: undefined,
  }
  const references: Node[] = []
  const referenceScopes: Scope[] = []
  let scope: Scope = { node: program, outer: undefined, holdsVars: true, bindings: undefined }
  const topLevel: Conduct = { turns: [], acts: false, usesThis: false }
  let conduct = topLevel

  function declare(pattern: Node | undefined, hoisted = false, imported = false): void {
    let target = scope
    while (hoisted && !target.holdsVars) target = target.outer as Scope
    for (const identifier of declaredBy(pattern)) {
      const { name } = identifier
      target.bindings ??= new Map()
      const binding = target.bindings.get(name) ?? {
        name,
        declarations: [],
        references: [],
        owner: target.node,
        imported,
      }
      target.bindings.set(name, binding)
      binding.declarations.push(identifier)
      identifier.binding = binding
    }
  }

  const open = (node: Node, holdsVars: boolean): void => {
    scope = { node, outer: scope, holdsVars, bindings: undefined }
  }

  /** Declares what the node declares, and opens its scopes. */
  function enter(node: Node, type: string): void {
    switch (type) {
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
      case 'ClassDeclaration':
      case 'ClassExpression':
        found.functions.push(node)
        if (node.id && node.type.endsWith('Expression')) open(node, false)
        // In sloppy code a function in a block is seen outside it. Assuming so errs toward more uses.
        declare(node.id, node.type === 'FunctionDeclaration')
        if (!node.params) return
        open(node, true)
        conduct = { turns: [], acts: false, usesThis: false }
        // An overload's signature has no body.
        if (node.body) found.conduct.set(node, conduct)
        for (const param of node.params) declare(param)
        return
      case 'VariableDeclaration':
        for (const { id } of node.declarations) declare(id, node.kind === 'var')
        return
      case 'ImportDeclaration':
        for (const { local } of node.specifiers) declare(local, false, true)
        return
      case 'CatchClause':
      case 'StaticBlock':
        open(node, node.type === 'StaticBlock')
        declare(node.param)
        return
      case 'MemberExpression':
        found.memberExpressions.push(node)
        return
      case 'BinaryExpression':
        if (node.operator === '<' || node.operator === '<<') found.lessThans.push(node)
        return
      case 'ThisExpression':
      case 'Super':
        conduct.usesThis = true
        return
      case 'ImportExpression':
        found.loaderFeature = 'import()'
        return
      case 'MetaProperty':
        if (node.meta.name === 'import') found.loaderFeature = 'import.meta'
        return
    }
    const awaits = type === 'AwaitExpression' || (type === 'ForOfStatement' && node.await)
    if (awaits && conduct === topLevel) found.loaderFeature = 'top-level await'
    if (BLOCKS.has(type) && node.parent.params === undefined) open(node, false)
  }

  function visit(node: Node, _key: string, parent: Node): void {
    const { type } = node
    node.parent = parent
    if (type === 'Identifier') {
      if (node.binding || !isReference(node, parent)) return
      references.push(node)
      referenceScopes.push(scope)
      return
    }
    if (type === 'Literal') return
    const outerScope = scope
    const outerConduct = conduct
    if (isTurn(node, type)) conduct.turns.push(node)
    conduct.acts ||= ACTIONS.has(type) && !fetchesCounters(node)
    enter(node, type)
    forEachChild(node, visit)
    scope = outerScope
    outerConduct.acts ||= conduct.acts
    if (type === 'ArrowFunctionExpression') outerConduct.usesThis ||= conduct.usesThis
    conduct = outerConduct
  }

  forEachChild(program, visit)
  references.forEach((reference, index) => {
    let binding: Binding | undefined
    for (let at = referenceScopes[index]; at && !binding; at = at.outer) binding = at.bindings?.get(reference.name)
    reference.binding = binding
    ;(binding?.references ?? found.globals).push(reference)
  })
  return found
}

function isReference(node: Node, parent: Node): boolean {
  switch (parent.type) {
    case 'MemberExpression':
      return parent.object === node || parent.computed
    case 'Property':
    case 'MethodDefinition':
    case 'PropertyDefinition':
    case 'AccessorProperty':
      return parent.value === node || parent.computed
    case 'ExportSpecifier':
      return parent.local === node && !parent.parent.source
    case 'ImportSpecifier':
    case 'ImportAttribute':
    case 'ExportAllDeclaration':
    case 'LabeledStatement':
    case 'BreakStatement':
    case 'ContinueStatement':
    case 'MetaProperty':
      return false
    default:
      return true
  }
}
