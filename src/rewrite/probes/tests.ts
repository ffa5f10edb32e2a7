// The functions that a test runner is given as tests and hooks. A runner calls each in whatever async context it is in:
// that of the last test's `done`, or of the suite that declared it. Neither is the caller, so these calls have no parent.
import { isCompilerHelper } from '../compiler-helpers'
import { type Binding, isFunction, keyOf, type Node, stringOf } from '../syntax'
import { carrierOf, isArgument, lastPartOf } from './context'

const DECLARES_TEST =
  /^(f?it|test|specify|(before|after)(Each|All)?|around(Each|All)|setup|teardown|suite(Setup|Teardown))$/
const MODIFIER = /^(default|only|skip|todo|each|for|concurrent|sequential|failing|fails|skipIf|runIf|extend)$/
/** Vitest has resolved its own name to a path. */
const RUNNER = /^(node:test|mocha|vitest|@jest\/globals)$|\/node_modules\/vitest\/dist\/index\.js/
/** `node:test` is its own `test` function. */
const WHOLE_RUNNER = 'test'
const TEST_CONTEXT = 'context'

const isRunner = (specifier: Node | undefined): boolean => RUNNER.test(stringOf(specifier) ?? '')

const memberOf = (part: string | undefined, key = ''): string | undefined => part && (MODIFIER.test(key) ? part : key)

function partBoundTo(binding: Binding, seen: Set<Binding>): string | undefined {
  const [identifier] = binding.declarations
  if (!identifier || seen.has(binding)) return undefined
  seen.add(binding)
  const { parent } = identifier
  if (binding.imported)
    return isRunner(parent.parent.source) ? memberOf(WHOLE_RUNNER, parent.imported?.name ?? 'default') : undefined
  if (isFunction(parent)) return parent.params[0] === identifier && isTest(parent, seen) ? TEST_CONTEXT : undefined
  if (parent.type === 'Property') return memberOf(partOfRunner(parent.parent.parent.init, seen), keyOf(parent))
  return partOfRunner(parent.init, seen)
}

/** The runner's name for what an expression gives, such as `it` for `it.each(rows)`, if it is the runner's at all. */
function partOfRunner(node: Node | undefined, seen: Set<Binding>): string | undefined {
  switch (node?.type) {
    case 'Identifier':
      if (node.binding) return partBoundTo(node.binding, seen)
      return DECLARES_TEST.test(node.name) ? node.name : undefined
    case 'MemberExpression':
      return memberOf(partOfRunner(node.object, seen), keyOf(node))
    case 'CallExpression': {
      const callee = lastPartOf(node.callee).name ?? ''
      if (/require|import/.test(callee) && isRunner(node.arguments[0])) return WHOLE_RUNNER
      return partOfRunner(isCompilerHelper(callee) ? node.arguments[0] : node.callee, seen)
    }
    case 'ImportExpression':
      return isRunner(node.source) ? WHOLE_RUNNER : undefined
    case 'AwaitExpression':
      return partOfRunner(node.argument, seen)
    case 'SequenceExpression':
      return partOfRunner(node.expressions.at(-1), seen)
    case 'TaggedTemplateExpression':
      return partOfRunner(node.tag, seen)
    default:
      return undefined
  }
}

const isGivenToRunner = (carrier: Node, seen: Set<Binding>): boolean =>
  isArgument(carrier) && DECLARES_TEST.test(partOfRunner(carrier.parent.callee, new Set(seen)) ?? '')

/** A function with a name counts if nothing but a runner gets it, since a test may call it too. */
export function isTest(fn: Node, seen: Set<Binding> = new Set()): boolean {
  const carrier = carrierOf(fn)
  const holder = fn.type === 'FunctionDeclaration' ? fn : carrier.parent.init === carrier ? carrier.parent : undefined
  if (!holder) return isGivenToRunner(carrier, seen)
  if ((holder === fn ? fn : holder.parent).parent.type.startsWith('Export')) return false
  const uses = holder.id?.binding?.references ?? []
  return uses.length > 0 && uses.every((use) => isGivenToRunner(carrierOf(use), seen))
}
