// The names under which a file has other packages' code, whose time a trace counts as its caller's own.
import { isBuiltin } from 'node:module'
import { ownNodesOf, type SyntaxNode } from '../function-syntax'

/** A path, or a usual alias for the app's own folders. */
const OWN_FILE = /^([./#~]|@\/|src\/)/

const isPackage = (specifier: unknown): boolean =>
  typeof specifier === 'string' && !OWN_FILE.test(specifier) && !isBuiltin(specifier)

const requiresPackage = (node: SyntaxNode): boolean =>
  node.callee?.name === 'require' && isPackage(node.arguments?.[0]?.value)

export const namesIn = (top: SyntaxNode): string[] => [top, ...ownNodesOf(top)].flatMap(({ name }) => name ?? [])

export function packageNamesIn(program: SyntaxNode): Set<string> {
  function boundBy(node: SyntaxNode): string[] {
    if (node.type === 'ImportDeclaration') return isPackage(node.source?.value) ? namesIn(node) : []
    const isRequired = node.type === 'VariableDeclarator' && ownNodesOf(node).some(requiresPackage)
    return isRequired ? namesIn(node.id as SyntaxNode) : []
  }
  return new Set(ownNodesOf(program).flatMap(boundBy))
}
