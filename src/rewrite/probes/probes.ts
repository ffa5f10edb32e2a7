// Decides which functions of a module get probes, and under what names.
import { isDependency } from '../../config/selector'
import type { Kind } from '../../source/kind'
import { isLeaf } from '../../source/leaf'
import type { Conduct } from '../analysis/scopes'
import { compiledNamesIn } from '../detours/compiled-names'
import { Detours } from '../detours/detours'
import { EditPoints } from '../detours/edit-points'
import type { Spans } from '../detours/spans'
import { type Draft, printOf } from '../draft'
import type { BodyFacts, DetourFacts, ProbeEntry, ProbeFacts } from '../facts'
import { holdsCounters } from '../istanbul'
import { functionAround, isFunction, isMethod, type Node, startOfBody } from '../syntax'
import { carrierOf, enclosesModule, isArgument } from './context'
import {
  holdsOuterProbe,
  isClosure,
  isHelper,
  isLoweredBody,
  isMarkedClosure,
  isScaffolding,
  looksCompiled,
  loweredGenerator,
  loweredName,
} from './generated'
import { OPEN_PORTABLE_TABLE, OPEN_TABLE, portableProbeAt, probeAt } from './handle'
import { insertProbe, type Setting } from './insertions'
import { Names, UNNAMED } from './names'
import { obstacleTo } from './obstacles'
import { isTest } from './tests'

export type Probed = Pick<ProbeFacts, 'probes' | 'skipped' | 'compiledNames' | 'edits'> & {
  /** Declarations to go after the module's last line. */
  ending: string
}

export interface ProbeRequest {
  module: string
  /** The names that `internals` gives. */
  names: Map<Node, string>
  /** A bundler's functions around whole modules. */
  closures: Set<Node>
  beforeBundling?: boolean
  locals?: boolean
  changes?: boolean
  lines?(module: string, name: string): boolean
  tidiesPackages?: boolean
  /** For compiled code with no map: the lines of its source's functions, by name. */
  written?: Map<string, number | undefined>
  /** Some of its functions are `editable`, and `eval` can see their scopes. */
  evaluates: boolean
  takesEdits: boolean
  /** Given for an edit's new text. */
  spans?: Spans
  wants(fn: Node, module: string, name: string): boolean
  /** Undefined for a function that needs no detour. `outer` is the name of the function that it is written in. */
  wantsDetour(module: string, name: string, outer: string): DetourFacts['textSees'] | undefined
}

/** What a function hands down to those within it. */
interface Scope {
  name: string
  isHelper: boolean
  mayBeEarly: boolean
}

type Place = { module: string; line: number }

const VITE_DEFAULT = /^__vite_ssr_export_default__/
const TOP: Scope = { name: '', isHelper: false, mayBeEarly: false }

function kindOf(fn: Node): Kind {
  if (fn.generator) return fn.async ? 'async-generator' : 'generator'
  if (fn.async) return 'async'
  if (isMethod(fn)) return fn.parent.kind === 'constructor' ? 'class' : 'method'
  return fn.type === 'ArrowFunctionExpression' ? 'arrow' : 'function'
}

export function addProbes(draft: Draft, request: ProbeRequest): Probed {
  const { source, outline, origins, edits } = draft
  const probed: Probed = { probes: [], skipped: [], ending: '' }
  const names = new Names(request.names, origins, source)
  const scopes = new Map<Node | undefined, Scope>()
  const isPackage = isDependency(request.module)
  const isCompiled =
    (!isPackage || !!request.tidiesPackages) && (origins.isMapped || !!request.written || looksCompiled(source))
  const setting: Setting = {
    source,
    edits,
    origins,
    mayUseArguments: !/["']use (server|cache)/.test(source),
    knowsLines: !request.written,
    locals: request.locals === true,
    changes: request.changes === true,
  }

  const detours = new Detours(draft, setting.mayUseArguments, request.spans)
  const editPoints = request.takesEdits ? new EditPoints(draft, detours) : undefined
  if (request.evaluates) {
    probed.ending = detours.variables.addModuleEvaluator(outline.program)
    probed.compiledNames = isCompiled ? compiledNamesIn(draft) : undefined
  }

  function addDetour(
    fn: Node,
    holder: Node,
    probe: string,
    textSees: DetourFacts['textSees'] | undefined,
  ): Pick<BodyFacts, 'detour' | 'whyFixed'> {
    if (textSees === undefined || kindOf(fn) === 'class') return {}
    const whyFixed = detours.obstacleTo(fn)
    return whyFixed ? { whyFixed } : { detour: detours.add({ fn, probe, hasProbeInBody: holder === fn, textSees }) }
  }

  function add(fn: Node, { module, line }: Place, name: string, outer: string, mayBeEarly: boolean): void {
    const holder = (isCompiled && loweredGenerator(fn)) || fn
    const conduct = outline.survey.conduct.get(holder) as Conduct
    const obstacle = obstacleTo(holder, conduct)
    if (obstacle) return void probed.skipped.push([module, name, obstacle])
    const index = probed.probes.length
    const probe = request.beforeBundling ? portableProbeAt(index) : probeAt(index, mayBeEarly)
    const changing = addDetour(fn, holder, probe, request.wantsDetour(module, name, outer))
    if (kindOf(fn) === 'class') editPoints?.addConstructor(fn)
    detours.variables.beforeProbe(holder)
    const logsLines = request.lines?.(module, name) === true
    const body = Object.assign(insertProbe({ fn, holder, conduct, line, probe, logsLines }, setting), changing)
    if (isTest(fn)) body.isTest = true
    if (outer) body.outerLength = outer.length
    const entry: ProbeEntry = [
      name,
      holder === fn ? kindOf(fn) : 'async',
      request.written ? request.written.get(name) : line,
      origins.parametersOf(holder.params.length > 0 ? holder : fn),
      printOf(fn, source),
      !conduct.acts && holder === fn && isLeaf(source.slice(fn.start, fn.end)),
      body,
    ]
    if (module !== request.module) entry.push(module)
    probed.probes.push(entry)
    editPoints?.facts.probed.push(fn.start)
  }

  function isGenerated(fn: Node, carrier: Node): boolean {
    // In a package, a lowered body has the lines that an error or a change points to, and no source stands in for it.
    if (isLoweredBody(fn, carrier)) return !isPackage || holdsOuterProbe(fn)
    return isScaffolding(fn, carrier) || (isPackage ? isMarkedClosure(fn, carrier, source) : isClosure(fn, carrier))
  }

  function visit(fn: Node, conduct: Conduct, outer: Scope): Scope {
    const carrier = carrierOf(fn)
    const known = request.names.get(fn)
    const mayBeEarly =
      outer.mayBeEarly || (outline.format === 'module' && outer === TOP && fn.type === 'FunctionDeclaration')
    const passedOn: Scope = { name: outer.name, isHelper: outer.isHelper, mayBeEarly }
    if (outer.isHelper || holdsCounters(fn) || (isCompiled && isHelper(carrier, request.module, known !== undefined)))
      return { ...passedOn, isHelper: true }
    const lowered = isCompiled ? loweredName(fn) : undefined
    if (lowered) return { ...passedOn, name: outer.name ? `${outer.name}.${lowered}` : lowered }
    const place = origins.placeOf(fn)
    if (!place || request.closures.has(fn) || (isCompiled && isGenerated(fn, carrier))) return passedOn
    if (!fn.id && isArgument(fn) && isArgument(carrier) && !conduct.acts && !fn.async) {
      if (editPoints && !obstacleTo(fn, conduct)) editPoints.addUntraced(fn)
      return passedOn
    }
    const bodyName = isCompiled && isLoweredBody(fn, carrier) ? `${outer.name || UNNAMED}.body` : undefined
    const given =
      bodyName ?? names.of(fn, outer.name) ?? (enclosesModule(carrier) ? undefined : names.ofCallback(fn, outer.name))
    const name =
      known?.replace(VITE_DEFAULT, 'default') ??
      names.numbered(
        place.module,
        given?.replace(VITE_DEFAULT, 'default') || (outer.name ? `${outer.name}.${UNNAMED}` : UNNAMED),
      )
    const isNested = known === undefined && name.startsWith(`${outer.name}.`)
    if (request.wants(fn, place.module, name)) add(fn, place, name, isNested ? outer.name : '', mayBeEarly)
    const isFactory = outer.name === '' && !given && enclosesModule(carrier)
    return isFactory || bodyName ? passedOn : { ...passedOn, name }
  }

  for (const [value, name] of request.names) {
    const module = isFunction(value) && origins.placeOf(value)?.module
    if (module) names.reserve(module, name)
  }
  for (const [fn, conduct] of outline.survey.conduct)
    scopes.set(fn, visit(fn, conduct, scopes.get(functionAround(fn)) ?? TOP))
  if (editPoints) {
    probed.ending += editPoints.finish()
    probed.edits = editPoints.facts
  }
  detours.finish()
  if (probed.probes.length + probed.skipped.length > 0)
    edits.startBody(startOfBody(outline.program, source), request.beforeBundling ? OPEN_PORTABLE_TABLE : OPEN_TABLE)
  return probed
}
