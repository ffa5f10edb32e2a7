// A record says how long a function held the thread, and not at which line. Its source may leave only one.
import { functionsAt, ownNodesOf, programOf, type SyntaxNode, spanIn } from '../function-syntax'
import type { FunctionSource } from '../sources'
import { namesIn, packageNamesIn } from './package-names'

const LOOP = /^(For(In|Of)?|While|DoWhile)Statement$/

export interface BusyLine {
  line: number
  /** Why it is taken to be the one. */
  reason: string
}

const calleeOf = ({ callee }: SyntaxNode): string | undefined => (callee?.property ?? callee)?.name
const isSynchronousCall = (node: SyntaxNode): boolean => /\wSync$/.test(calleeOf(node) ?? '')

/** A loop that waits gives the thread up in each round. */
const isBusyLoop = (node: SyntaxNode): boolean =>
  LOOP.test(node.type) && !ownNodesOf(node).some(({ type }) => type === 'AwaitExpression')

/** The time may as well have gone there. A decorator ran long ago. */
function callsPackageOutside(loop: SyntaxNode, nodes: SyntaxNode[], program: SyntaxNode): boolean {
  const packageNames = packageNamesIn(program)
  const leftOut = new Set([loop, ...nodes.filter(({ type }) => type === 'Decorator')].flatMap(ownNodesOf))
  const isOfPackage = ({ type, callee }: SyntaxNode): boolean =>
    type === 'CallExpression' && namesIn(callee as SyntaxNode).some((name) => packageNames.has(name))
  return nodes.some((node) => isOfPackage(node) && !leftOut.has(node))
}

export function busyLine(source: FunctionSource, module: string): BusyLine | undefined {
  const nodes = functionsAt(source, module)
    .filter((fn) => spanIn(source, fn)[0] <= source.first)
    .slice(-1)
    .flatMap(ownNodesOf)
  const calls = nodes.filter(isSynchronousCall)
  const loops = nodes.filter(isBusyLoop)
  const nested = new Set(loops.flatMap(ownNodesOf))
  const outermost = loops.filter((loop) => !nested.has(loop))
  const [call, loop] = [calls[0], outermost[0]]
  if (call && calls.length === 1 && outermost.every((each) => ownNodesOf(each).includes(call)))
    return { line: spanIn(source, call)[0], reason: `${calleeOf(call)} is its only synchronous call` }
  if (!loop || call || outermost.length > 1) return undefined
  if (callsPackageOutside(loop, nodes, programOf(source, module) as SyntaxNode)) return undefined
  return { line: spanIn(source, loop)[0], reason: 'this is its only loop' }
}
