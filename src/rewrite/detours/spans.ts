// Where the parts of a module lie in its rewritten text. An edit runs them one by one, each in a scope that exists already.
import type { Draft } from '../draft'
import type { Span } from '../edits'
import { HANDLE } from '../facts'
import { importMetasIn } from '../free-names'
import { isMethod, type Node } from '../syntax'
import { endOf } from '../tokens'
import type { Capture } from './captures'

/** Code that `eval` runs has no `import.meta`. This stands for it, and is as long. */
export const META_VARIABLE = `${HANDLE}Here`

export interface FunctionSpan {
  /** An arrow's whole text, and any other function's from its parameters on. */
  span: Span
  capture: Capture
}

export class Spans {
  readonly functions = new Map<Node, FunctionSpan>()
  /** Those of the top level, less `export`. */
  readonly statements = new Map<Node, Span>()
  /** The detours' variables that the top level declares, each as `name` or `name=value`. */
  topVariables: string[] = []

  constructor(private readonly draft: Draft) {
    const { source, outline, edits } = draft
    for (const statement of outline.statements) {
      const { start, end } =
        statement.type === 'ExportNamedDeclaration' ? (statement.declaration ?? statement) : statement
      this.statements.set(statement, edits.span(start, end))
    }
    const metas = source.includes('import.meta') ? importMetasIn(outline.program) : []
    for (const { start, end } of metas) edits.overwrite(start, end, META_VARIABLE)
  }

  /** Call this as soon as the function is captured, so that the span lies within the capture and around all else. */
  addFunction(fn: Node, capture: Capture): void {
    const { source, edits } = this.draft
    const hasKeyword = fn.type !== 'ArrowFunctionExpression' && !isMethod(fn)
    const start = hasKeyword ? endOf('(', source, fn.id?.end ?? fn.start) - 1 : fn.start
    this.functions.set(fn, { span: edits.span(start, fn.end), capture })
  }
}
