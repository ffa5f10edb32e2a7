// The places that a body reports under `lines`. Each method gives an expression, or nothing where the line is not known.
// runtime/probes/line-log.ts has the methods that they call.
import { type Assigned, HANDLE, type LogPoint } from '../facts'
import type { Origins } from '../origins'
import type { Node } from '../syntax'
import type { Target } from './assignments'
import { sourcesOf } from './sources'

/** Undefined in a call that gets no record. */
export const LOG = `${HANDLE}Log`

export class LogPoints {
  readonly all: LogPoint[] = []

  constructor(
    private readonly origins: Origins,
    private readonly lineOf: (node: Node) => number | undefined,
  ) {}

  /** A statement or a branch starts. */
  count(node: Node): string {
    const line = this.lineOf(node)
    return line ? `${LOG}?.count(${this.all.push([line]) - 1})` : ''
  }

  /** The code is back at a line, as at a loop's head, which may have set these. */
  pass(node: Node, targets: Target[] = []): string {
    return this.set(node, targets) || this.#report(node, [])
  }

  set(node: Node, targets: Target[]): string {
    const named = targets.flatMap((target) => this.#named(target) ?? [])
    return named.length > 0 ? this.#report(node, named) : ''
  }

  #report(node: Node, named: { code: string; assigned: Assigned }[]): string {
    const line = this.lineOf(node)
    if (!line) return ''
    const point = this.all.push([line, named.map(({ assigned }) => assigned)]) - 1
    return `${LOG}?.set(${point},[${named.map(({ code }) => code)}])`
  }

  /** A global may have a getter, and a compiler's variable has no name in the source. */
  #named({ root, keys, isPartial, byMethod }: Target): { code: string; assigned: Assigned } | undefined {
    const { binding } = root
    const code = root.type === 'Identifier' ? root.name : root.property ? `this.#${root.property.name}` : 'this'
    const rootName =
      root.type === 'Identifier' ? binding && this.origins.variableNameOf(binding.declarations[0] as Node) : code
    if (!rootName) return undefined
    const assigned: Assigned = { name: [rootName, ...keys].join('.') }
    const sources = binding ? sourcesOf(binding) : []
    if (keys.length > 0) assigned.keys = keys
    if (byMethod && !isPartial) assigned.byMethod = true
    if (sources.length > 0) assigned.sources = sources
    return { code, assigned }
  }
}
