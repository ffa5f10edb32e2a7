// Decides which functions of a module get probes, and under what names.
import { isDependency } from '../../config/selector'
import type { Kind } from '../../source/kind'
import { isLeaf } from '../../source/leaf'
import type { Conduct } from '../analysis/scopes'
import { type Draft, printOf } from '../draft'
import type { ProbeEntry, ProbeFacts } from '../facts'
import { isFunction, isMethod, type Node, startOfBody } from '../syntax'
import { carrierOf, enclosesModule, isArgument } from './context'
import { isHelper, isScaffolding, looksCompiled, loweredName } from './generated'
import { OPEN_PORTABLE_TABLE, OPEN_TABLE, portableProbeAt, probeAt } from './handle'
import { insertProbe } from './insertions'
import { Names, UNNAMED } from './names'
import { obstacleTo } from './obstacles'

export type Probed = Pick<ProbeFacts, 'probes' | 'skipped'>

export interface ProbeRequest {
  module: string
  /** The names that `internals` gives. */
  names: Map<Node, string>
  /** A bundler's functions around whole modules. */
  closures: Set<Node>
  beforeBundling?: boolean
  /** For compiled code with no map: the lines of its source's functions, by name. */
  written?: Map<string, number | undefined>
  wants(fn: Node, module: string, name: string): boolean
}

/** What a function hands down to those within it. */
interface Scope {
  name: string
  isHelper: boolean
  mayBeEarly: boolean
}

const VITE_DEFAULT = /^__vite_ssr_export_default__/
const TOP: Scope = { name: '', isHelper: false, mayBeEarly: false }

function kindOf(fn: Node): Kind {
  if (fn.generator) return fn.async ? 'async-generator' : 'generator'
  if (fn.async) return 'async'
  if (isMethod(fn)) return fn.parent.kind === 'constructor' ? 'class' : 'method'
  return fn.type === 'ArrowFunctionExpression' ? 'arrow' : 'function'
}

function functionAround({ parent }: Node): Node | undefined {
  return parent === undefined || isFunction(parent) ? parent : functionAround(parent)
}

export function addProbes(draft: Draft, request: ProbeRequest): Probed {
  const { source, outline, origins, edits } = draft
  const probed: Probed = { probes: [], skipped: [] }
  const names = new Names(request.names, origins, source)
  const scopes = new Map<Node | undefined, Scope>()
  // A dependency is shown as it was published.
  const isCompiled = !isDependency(request.module) && (origins.isMapped || !!request.written || looksCompiled(source))
  const setting = { source, edits, mayUseArguments: !/["']use (server|cache)/.test(source) }

  function add(fn: Node, conduct: Conduct, module: string, name: string, line: number, mayBeEarly: boolean): void {
    const obstacle = obstacleTo(fn, conduct)
    if (obstacle) return void probed.skipped.push([module, name, obstacle])
    const leaf = !conduct.acts && isLeaf(source.slice(fn.start, fn.end))
    const entry: ProbeEntry = [
      name,
      kindOf(fn),
      request.written ? request.written.get(name) : line,
      origins.parametersOf(fn),
      printOf(fn, source),
      leaf,
    ]
    if (module !== request.module) entry.push(module)
    const index = probed.probes.push(entry) - 1
    insertProbe(fn, conduct, request.beforeBundling ? portableProbeAt(index) : probeAt(index, mayBeEarly), setting)
  }

  function visit(fn: Node, conduct: Conduct, outer: Scope): Scope {
    const carrier = carrierOf(fn)
    const known = request.names.get(fn)
    const mayBeEarly =
      outer.mayBeEarly || (outline.format === 'module' && outer === TOP && fn.type === 'FunctionDeclaration')
    const passedOn = { ...outer, mayBeEarly }
    if (outer.isHelper || (isCompiled && outer.name === '' && isHelper(carrier, known !== undefined)))
      return { ...passedOn, isHelper: true }
    const lowered = isCompiled ? loweredName(fn) : undefined
    if (lowered) return { ...passedOn, name: outer.name ? `${outer.name}.${lowered}` : lowered }
    const place = origins.placeOf(fn)
    if (!place || request.closures.has(fn) || (isCompiled && isScaffolding(fn, carrier))) return passedOn
    if (!fn.id && isArgument(fn) && isArgument(carrier) && !conduct.acts && !fn.async) return passedOn
    const given = names.of(fn, outer.name) ?? (enclosesModule(carrier) ? undefined : names.ofCallback(fn, outer.name))
    const name =
      known?.replace(VITE_DEFAULT, 'default') ??
      names.numbered(
        place.module,
        given?.replace(VITE_DEFAULT, 'default') || (outer.name ? `${outer.name}.${UNNAMED}` : UNNAMED),
      )
    if (request.wants(fn, place.module, name)) add(fn, conduct, place.module, name, place.line, mayBeEarly)
    const isFactory = outer.name === '' && !given && enclosesModule(carrier)
    return isFactory ? passedOn : { ...passedOn, name }
  }

  for (const [value, name] of request.names) {
    const module = isFunction(value) && origins.placeOf(value)?.module
    if (module) names.reserve(module, name)
  }
  for (const [fn, conduct] of outline.survey.conduct)
    scopes.set(fn, visit(fn, conduct, scopes.get(functionAround(fn)) ?? TOP))
  if (probed.probes.length + probed.skipped.length > 0)
    edits.startBody(startOfBody(outline.program, source), request.beforeBundling ? OPEN_PORTABLE_TABLE : OPEN_TABLE)
  return probed
}
