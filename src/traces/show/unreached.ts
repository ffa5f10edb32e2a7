// The lines that a call did not reach. A record lists only lines that ran, and most others hold no statement.
import { functionsAt, nodesBeneath, ownNodesOf, type SyntaxNode, spanIn } from '../function-syntax'
import type { FunctionSource } from '../sources'

const STATEMENT = /^(?!Block|Empty|Labeled)\w+Statement$|^VariableDeclaration$|^CatchClause$|^SwitchCase$/

/** `let total` and an empty `case` do nothing that could be counted. */
const doesWork = ({ type, declarations, consequent }: SyntaxNode): boolean =>
  STATEMENT.test(type) &&
  declarations?.some(({ init }) => init) !== false &&
  !(Array.isArray(consequent) && consequent.length === 0)

/** `reached` and the result are lines as the trace numbers them. It is undefined if the source cannot be parsed. */
export function unreachedLines(source: FunctionSource, module: string, reached: Set<number>): Set<number> | undefined {
  const { first, lines } = source
  const last = first + lines.length - 1
  const startOf = (node: SyntaxNode): number => spanIn(source, node)[0]
  const endOf = (node: SyntaxNode): number => spanIn(source, node)[1]
  const hits = (statements: SyntaxNode[]): number => statements.filter((node) => reached.has(startOf(node))).length
  // Of functions that share their lines, the call's is that whose statements ran.
  const [statements] = functionsAt(source, module)
    .map((fn) => ownNodesOf(fn).filter((node) => doesWork(node) && startOf(node) >= first && endOf(node) <= last))
    .sort((a, b) => hits(b) - hits(a))
  if (!statements) return undefined
  const linesOf = (node: SyntaxNode): number[] =>
    Array.from({ length: endOf(node) - startOf(node) + 1 }, (_, index) => startOf(node) + index)
  const hasWork = (node: SyntaxNode): boolean =>
    node.type !== 'CatchClause' || nodesBeneath(node, () => true).some(doesWork)
  const spans = statements.filter(hasWork).map(linesOf)
  return new Set(spans.filter((span) => !span.some((line) => reached.has(line))).flat())
}
