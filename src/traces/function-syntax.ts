// The syntax of a traced function, from its source file as that is on disk.
import type { ParserPlugin } from '@babel/parser'
import { isObject } from '../values/reflection'
import type { FunctionSource } from './sources'

const MAX_PARSED_CHARS = 1.5 * 2 ** 20
const FUNCTION = /^(FunctionDeclaration|(Arrow)?FunctionExpression|(Object|Class|ClassPrivate)Method)$/

export interface SyntaxNode {
  type: string
  loc: Record<'start' | 'end', { line: number }>
  name?: string
  declarations?: { init: unknown }[]
  consequent?: unknown
  block?: SyntaxNode
  handler?: SyntaxNode
  callee?: SyntaxNode
  property?: SyntaxNode
  arguments?: SyntaxNode[]
  argument?: SyntaxNode
  right?: SyntaxNode
  source?: SyntaxNode
  id?: SyntaxNode
  value?: unknown
}

const isNode = (value: unknown): value is SyntaxNode => isObject(value) && 'type' in value && 'loc' in value
const childrenOf = (node: SyntaxNode): SyntaxNode[] => Object.values(node).flat().filter(isNode)
const isFunction = ({ type }: SyntaxNode): boolean => FUNCTION.test(type)

/** The file that was parsed last. Findings are many, and their files few. */
let latest: { file: string[]; program: SyntaxNode | undefined } | undefined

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

export function nodesBeneath(top: SyntaxNode, enters: (node: SyntaxNode) => boolean): SyntaxNode[] {
  const nodes = childrenOf(top)
  for (const node of nodes) if (enters(node)) for (const child of childrenOf(node)) nodes.push(child)
  return nodes
}

/** It leaves out what lies in the functions within. */
export const ownNodesOf = (top: SyntaxNode): SyntaxNode[] => nodesBeneath(top, (node) => !isFunction(node))

/** A node's first and last line, as the trace numbers them. */
export const spanIn = ({ movedBy }: FunctionSource, { loc }: SyntaxNode): [number, number] => [
  loc.start.line - movedBy,
  loc.end.line - movedBy,
]

/** Undefined if the file cannot be parsed. */
export function programOf({ file }: FunctionSource, module: string): SyntaxNode | undefined {
  if (latest?.file !== file) latest = { file, program: parsed(file.join('\n'), module) }
  return latest.program
}

/** There are several if functions share their lines, as in `a => b => {…}`, and none if the file cannot be parsed. */
export function functionsAt(source: FunctionSource, module: string): SyntaxNode[] {
  const program = programOf(source, module)
  const last = source.first + source.lines.length - 1
  function overlaps(node: SyntaxNode): boolean {
    const [start, end] = spanIn(source, node)
    return start <= last && end >= source.first
  }
  return (program ? nodesBeneath(program, overlaps) : []).filter(
    (node) => isFunction(node) && overlaps(node) && Math.abs(spanIn(source, node)[1] - last) <= 1,
  )
}
