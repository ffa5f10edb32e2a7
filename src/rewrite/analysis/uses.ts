// What a module does with its own functions, which decides whether a wrapper can stand in for them.
import { Hold } from '../facts'
import type { Binding } from '../syntax'
import { contains, isClass, keyOf, type Node, stringOf } from '../syntax'
import type { Survey } from './scopes'

type Use = 'call' | 'write' | 'property' | 'identity' | 'value' | 'typeof'

const FUNCTION_METHODS = new Set(['call', 'apply', 'bind', 'name', 'length', 'toString'])
const KEEPS_ITS_ARGUMENT =
  /^(add|has|delete|set|get|push|unshift|includes|indexOf|is|on|once|off|(un)?subscribe|\w+Listener|\w*Metadata)$/
const COMPARISONS = new Set(['===', '!==', '==', '!=', 'instanceof'])

export function useOf(node: Node): Use {
  const { parent } = node
  switch (parent.type) {
    case 'CallExpression':
      if (parent.callee === node) return 'call'
      return KEEPS_ITS_ARGUMENT.test((parent.callee.type === 'MemberExpression' && keyOf(parent.callee)) || '')
        ? 'identity'
        : 'value'
    case 'TaggedTemplateExpression':
      return 'call'
    case 'NewExpression':
      return parent.callee === node ? 'identity' : 'value'
    case 'MemberExpression': {
      const key = parent.object === node ? keyOf(parent) : 'call'
      if (key === 'prototype') return 'identity'
      return FUNCTION_METHODS.has(key as string) && useOf(parent) !== 'write' ? 'call' : 'property'
    }
    case 'BinaryExpression':
      return COMPARISONS.has(parent.operator) ? 'identity' : 'value'
    case 'ArrayExpression':
    case 'SwitchCase':
      return 'identity'
    case 'UnaryExpression':
      return 'typeof'
    case 'AssignmentExpression':
    case 'AssignmentPattern':
    case 'ForInStatement':
    case 'ForOfStatement':
      return parent.left === node ? 'write' : 'value'
    case 'UpdateExpression':
    case 'ArrayPattern':
    case 'RestElement':
      return 'write'
    case 'Property':
      return parent.parent.type === 'ObjectPattern' && parent.value === node ? 'write' : 'value'
    case 'SequenceExpression':
      // `(0, exports.f)()`, as compilers write a call with no receiver.
      return useOf(parent) === 'call' ? 'call' : 'value'
    default:
      return isClass(parent) ? 'identity' : 'value'
  }
}

export function isReassigned(binding: Binding): boolean {
  return binding.declarations.length > 1 || binding.references.some((reference) => useOf(reference) === 'write')
}

function holdThrough(binding: Binding | undefined): Hold {
  const uses = binding?.references.map(useOf) ?? []
  if (uses.includes('identity')) return Hold.Held
  return uses.includes('property') ? Hold.Shared : Hold.Free
}

/** The key under which a function is defined as a method, a field or `a.key = …`. */
function memberKeyOf({ parent }: Node): string | undefined {
  if (parent.type !== 'AssignmentExpression') return parent.key && keyOf(parent)
  return parent.left.type === 'MemberExpression' ? keyOf(parent.left) : undefined
}

/** The names of members that are kept somewhere: as listeners, as keys, or by a decorator. */
function keptMembers({ memberExpressions, functions }: Survey): Set<string | undefined> {
  const kept = new Set<string | undefined>()
  const addStrings = (node: Node): boolean => !kept.add(stringOf(node))
  for (const member of memberExpressions) {
    const { parent } = member
    const key = keyOf(member)
    if (key === 'prototype' && parent.type === 'CallExpression') parent.arguments.forEach(addStrings)
    else if (parent.type !== 'MemberExpression' && useOf(member) === 'identity') kept.add(key)
  }
  for (const { body } of functions.filter(isClass)) {
    for (const member of body.body) if (member.type === 'StaticBlock') contains(member, addStrings)
  }
  kept.delete(undefined)
  return kept
}

/** `bus.on('tick', (exports.onTick = () => {}))`, or a function expression that returns itself. */
function isKeptAsDefined(fn: Node): boolean {
  if (fn.parent.type === 'AssignmentExpression' && useOf(fn.parent) === 'identity') return true
  const selfReferences = (fn.type === 'FunctionExpression' && fn.id?.binding?.references) || []
  return selfReferences.some(({ parent }) => parent.type === 'ReturnStatement')
}

/** Gives a test of how firmly the module holds a function. `rebound` bindings will hold the wrapper, so they are free. */
export function holdFinder(survey: Survey, rebound: Set<Binding>, fresh: Set<Node>): (fn: Node) => Hold {
  const kept = keptMembers(survey)
  return (fn) => {
    const { parent } = fn
    const variable =
      parent.type === 'VariableDeclarator'
        ? parent.id
        : parent.type === 'AssignmentExpression'
          ? parent.left
          : undefined
    const holders = [fn.id?.binding, variable?.binding].filter((binding) => binding && !rebound.has(binding))
    const hold: Hold = Math.max(Hold.Free, ...holders.map(holdThrough))
    if (isKeptAsDefined(fn)) return Hold.Held
    if (fresh.has(fn)) return hold === Hold.Free ? Hold.Fresh : hold
    return kept.has(memberKeyOf(fn)) ? Hold.Held : hold
  }
}
