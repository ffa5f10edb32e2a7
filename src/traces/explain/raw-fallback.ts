// `try { return JSON.parse(text) } catch { return text }` takes text of either kind, and so loses nothing by its error.
import { functionsAt, ownNodesOf, type SyntaxNode, spanIn } from '../function-syntax'
import type { FunctionSource } from '../sources'

/** Whether the `catch` for this line returns or assigns a variable that was an argument there. */
export function fallsBackToInput(source: FunctionSource, module: string, line: number): boolean {
  function hasLine(node: SyntaxNode): boolean {
    const [first, last] = spanIn(source, node)
    return first <= line && line <= last
  }
  const { block, handler } =
    functionsAt(source, module)
      .flatMap(ownNodesOf)
      .findLast(({ block }) => block && hasLine(block)) ?? {}
  if (!block || !handler) return false
  const nodes = ownNodesOf(block)
  // Work that is waited for, such as saving the value, is lost all the same.
  if (nodes.some(({ type }) => type === 'AwaitExpression')) return false
  const inputs = nodes.filter(hasLine).flatMap((node) => node.arguments?.flatMap(({ name }) => name ?? []) ?? [])
  const keptBy = ({ type, argument, right }: SyntaxNode): SyntaxNode | undefined =>
    type === 'ReturnStatement' ? argument : type === 'AssignmentExpression' ? right : undefined
  return ownNodesOf(handler).some((node) => inputs.includes(keptBy(node)?.name ?? ''))
}
