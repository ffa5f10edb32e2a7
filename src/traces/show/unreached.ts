// The lines that a call did not reach. A record lists only lines that ran, and most others hold no statement.
import type { ParserPlugin } from '@babel/parser'
import { isObject } from '../../values/reflection'
import type { FunctionSource } from '../sources'

const MAX_PARSED_CHARS = 1.5 * 2 ** 20
const FUNCTION = /^(FunctionDeclaration|(Arrow)?FunctionExpression|(Object|Class|ClassPrivate)Method)$/
const STATEMENT = /^(?!Block|Empty|Labeled)\w+Statement$|^VariableDeclaration$|^CatchClause$|^SwitchCase$/

interface SyntaxNode {
  type: string
  loc: Record<'start' | 'end', { line: number }>
  declarations?: { init: unknown }[]
  consequent?: unknown
}

const isNode = (value: unknown): value is SyntaxNode => isObject(value) && 'type' in value && 'loc' in value
const childrenOf = (node: SyntaxNode): SyntaxNode[] => Object.values(node).flat().filter(isNode)

function parsed(text: string, module: string): SyntaxNode | undefined {
  if (text.length > MAX_PARSED_CHARS) return undefined
  const { parse } = require('@babel/parser') as typeof import('@babel/parser')
  const plugins: ParserPlugin[] = ['decorators-legacy']
  if (/\.[cm]?tsx?$/.test(module)) plugins.push('typescript')
  if (!/\.[cm]?ts$/.test(module)) plugins.push('jsx')
  try {
    return parse(text, { sourceType: 'unambiguous', errorRecovery: true, attachComment: false, plugins })
      .program as never
  } catch {
    return undefined
  }
}

function nodesBeneath(top: SyntaxNode, enters: (node: SyntaxNode) => boolean): SyntaxNode[] {
  const nodes = childrenOf(top)
  for (const node of nodes) if (enters(node)) for (const child of childrenOf(node)) nodes.push(child)
  return nodes
}

/** `let total` and an empty `case` do nothing that could be counted. */
const doesWork = ({ type, declarations, consequent }: SyntaxNode): boolean =>
  STATEMENT.test(type) &&
  declarations?.some(({ init }) => init) !== false &&
  !(Array.isArray(consequent) && consequent.length === 0)

/** `reached` and the result are lines as the trace numbers them. It is undefined if the source cannot be parsed. */
export function unreachedLines(source: FunctionSource, module: string, reached: Set<number>): Set<number> | undefined {
  const { first, lines, file, movedBy } = source
  const program = parsed(file.join('\n'), module)
  const last = first + lines.length - 1
  const startOf = (node: SyntaxNode): number => node.loc.start.line - movedBy
  const endOf = (node: SyntaxNode): number => node.loc.end.line - movedBy
  const overlaps = (node: SyntaxNode): boolean => startOf(node) <= last && endOf(node) >= first
  const isFunction = ({ type }: SyntaxNode): boolean => FUNCTION.test(type)
  const hits = (statements: SyntaxNode[]): number => statements.filter((node) => reached.has(startOf(node))).length
  // Functions can share their lines, as in `a => b => {…}`. The call's is that whose statements ran.
  const [statements] = (program ? nodesBeneath(program, overlaps) : [])
    .filter((node) => isFunction(node) && overlaps(node) && Math.abs(endOf(node) - last) <= 1)
    .map((fn) => nodesBeneath(fn, (node) => !isFunction(node)).filter(doesWork))
    .map((all) => all.filter((node) => startOf(node) >= first && endOf(node) <= last))
    .sort((a, b) => hits(b) - hits(a))
  if (!statements) return undefined
  const linesOf = (node: SyntaxNode): number[] =>
    Array.from({ length: endOf(node) - startOf(node) + 1 }, (_, index) => startOf(node) + index)
  const hasWork = (node: SyntaxNode): boolean =>
    node.type !== 'CatchClause' || nodesBeneath(node, () => true).some(doesWork)
  const spans = statements.filter(hasWork).map(linesOf)
  return new Set(spans.filter((span) => !span.some((line) => reached.has(line))).flat())
}
