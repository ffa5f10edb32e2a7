// Source text in, source text and facts out.

import { isDependency } from '../config/selector'
import { mayHoldFunctions } from './analysis/definitions'
import type { BundleLayout } from './bundles/bundle'
import { isSharedHelper } from './compiler-helpers'
import type { Spans } from './detours/spans'
import { type Draft, draftOf, factsOf, type Identity, moduleFactsOf, patcherHandle, type Rewritten } from './draft'
import { Edits } from './edits'
import { type Facts, functionName, IMPORT_META, type ProbeEntry, type ProbeFacts, WHOLE_MODULE } from './facts'
import { patchInPlace } from './in-place/in-place'
import { type Entry, inventory, reachedFunctions } from './inventory'
import type { Origins } from './origins'
import { probesHandle } from './probes/handle'
import { addProbes, type Probed } from './probes/probes'
import { type Format, isClass, isFunction, type Node, ownNameOf } from './syntax'

export { isRewritten } from './draft'

type Test = (module: string, name: string) => boolean

export interface Request extends Identity {
  source: string
  format: Format
  origins: Origins
  /** Given when the text has signs of a bundler. `request` serves if it turns out to be an ordinary module. */
  asBundle?: { origins: Origins; wraps: boolean }
  /** False when probes take the place of all wrappers. */
  wraps: boolean
  /** Which functions `internals` selects, if it is on. */
  internals?: Test
  /** Which functions `deep` selects, if it is on. */
  deep?: Test
  /** Which functions `editable` selects, if it is on. */
  editable?: Test
  /** Which functions `lines` selects, if it is on. */
  lines?: Test
  /** Which functions have advice or a swap waiting for them. `outer` names the function that one is written in. */
  expectsChange?: (module: string, name: string, outer: string) => boolean
  /** The whole module is `editable`, and an edit may be asked for. */
  takesEdits?: boolean
  /** Node itself runs the text, so an ES module has `import.meta`. */
  isNative?: boolean
  /** Probes are to pass on the variables at a throw. */
  locals?: boolean
  /** Probes are to pass on `this`. */
  changes?: boolean
  tidiesPackages?: boolean
  /** Why the caller cannot patch the module's exports, if so. */
  mustBeInPlace?: string
  /** A bundler will change the text and the names, so the facts must go by neither. */
  beforeBundling?: boolean
  /** The source as a tree, where it is not plain JavaScript. */
  program?: Node
  /** For compiled code with no map: the lines of its source's functions, by name. */
  written?: Map<string, number | undefined>
  /** The result will be parsed as TypeScript, which would take `a < b, c > (d)` for a call. */
  readAsTypeScript?: boolean
}

/** The in-place route's part of a rewritten module. */
interface Wrapping {
  facts: Facts
  ending: string
}

const draftFor = ({ source, format, origins, program }: Request): Draft => draftOf(source, format, origins, program)

function bundleLayoutOf(draft: Draft, { asBundle }: Request): BundleLayout | undefined {
  if (!asBundle) return undefined
  const { patchBundle } = require('./bundles/bundle') as typeof import('./bundles/bundle')
  const attempt = { ...draft, origins: asBundle.origins }
  const layout = patchBundle(attempt)
  // Probes need the layout's names, even where no wrapper is wanted.
  if (layout) Object.assign(draft, attempt, asBundle.wraps ? {} : { edits: new Edits(draft.source) })
  return layout
}

function wrapInPlace(draft: Draft, request: Request, reason: string): Wrapping {
  const internals = request.internals !== undefined
  const ending = patchInPlace(draft, internals)
  if (!request.beforeBundling) return { ending, facts: { ...factsOf(request, draft), route: 'in place', reason } }
  const isMain = ([value, name]: [Node, string]): boolean =>
    (name === 'default' || name === WHOLE_MODULE) && (isFunction(value) || isClass(value))
  const [main] = draft.outline.names.values().find(isMain) ?? []
  draft.listed = reachedFunctions(draft, internals).map((found) => ({
    ...found,
    module: request.module,
    parameters: draft.origins.parametersOf(found.fn),
  }))
  const ownName = main ? ownNameOf(main) : ''
  return { ending, facts: { ...factsOf({ ...request, ownName }, draft), route: 'in place', reason } }
}

/** The names that `internals` gives, which probes keep. */
function namesOfInternals(draft: Draft): Map<Node, string> {
  const reached = reachedFunctions(draft, true)
  const names = new Map<Node, string>()
  for (const [value, name] of draft.outline.names.values().toReversed())
    names.set(value, value.type === 'ObjectExpression' ? name : functionName(name, ownNameOf(value)))
  for (const { fn, name } of reached) names.set(fn, name)
  return names
}

function probe(draft: Draft, request: Request, layout: BundleLayout | undefined, spans?: Spans): Probed | undefined {
  const { deep, internals, editable, expectsChange, beforeBundling } = request
  if (!deep && draft.constructors.size === 0) return undefined
  const probed = addProbes(draft, {
    ...request,
    names: layout?.names ?? namesOfInternals(draft),
    closures: layout?.closures ?? new Set(),
    wants: (fn, module, name) =>
      deep?.(module, name) === true || (draft.constructors.has(fn) && internals?.(module, name) === true),
    takesEdits: request.takesEdits === true && !layout,
    spans,
    evaluates: editable !== undefined && !beforeBundling,
    wantsDetour(module, name, outer) {
      if (editable?.(module, name)) return beforeBundling ? 'nothing' : 'scope'
      return (!outer && internals?.(module, name)) || expectsChange?.(module, name, outer) ? 'globals' : undefined
    },
  })
  return probed.probes.length + probed.skipped.length > 0 || probed.ending ? probed : undefined
}

/** Applies the edits. What reaches the tracer is declared after the last line, so that no line moves. */
function finish(draft: Draft, request: Request, wrapping: Wrapping | undefined, probed: Probed | undefined): Rewritten {
  for (const { start, end } of request.readAsTypeScript ? draft.outline.survey.lessThans : []) {
    draft.edits.insertFirst(start, '(')
    draft.edits.close(end, ')')
  }
  const { code, shifts, markedFrames } = draft.edits.apply()
  const moved = request.beforeBundling ? {} : { shifts, ...(markedFrames.length > 0 && { markedFrames }) }
  const { ending = '', ...facts } = probed ?? { probes: [], skipped: [] }
  const endings = [
    wrapping && wrapping.ending + patcherHandle({ ...wrapping.facts, ...(!probed && moved) }),
    probed &&
      probesHandle({ ...moduleFactsOf(request, draft.source), ...facts, ...moved, built: request.beforeBundling }),
    ending,
    ending && request.isNative && request.format === 'module' ? `function ${IMPORT_META}(){return import.meta}` : '',
  ]
  return { code: `${code}\n;${endings.join('')}\n`, shifts, functionCount: draft.outline.survey.functions.length }
}

/** Gives `undefined` for a module with nothing to trace, and throws for one that cannot be parsed. */
export function rewrite(request: Request): Rewritten | undefined {
  const draft = draftFor(request)
  const { outline } = draft
  const layout = bundleLayoutOf(draft, request)
  let wrapping: Wrapping | undefined
  if (layout && request.asBundle?.wraps) {
    const facts = factsOf({ ...request, ownName: '' }, draft)
    wrapping = { ending: '', facts: { ...facts, route: 'in place', reason: 'it is a bundle' } }
  } else if (!layout && request.wraps) {
    const hasValues = outline.names.namesOf(mayHoldFunctions).length + draft.made.size > 0
    if (request.format === 'module' && !hasValues && outline.survey.functions.length === 0) return undefined
    const reason =
      (request.internals && 'internals is on') ??
      (request.deep && 'it has probes too') ??
      outline.reasonForInPlace() ??
      request.mustBeInPlace
    if (!reason) return { facts: factsOf(request, draft), functionCount: outline.survey.functions.length }
    wrapping = wrapInPlace(draft, request, reason)
  }
  const probed = probe(draft, request, layout)
  return wrapping || probed ? finish(draft, request, wrapping, probed) : undefined
}

/** A module's new text, of which an edit runs parts. It throws if the source does not parse. */
export interface RewrittenForEdit {
  draft: Draft
  code: string
  facts: ProbeFacts
  spans: Spans
}

export function rewriteForEdit(request: Request): RewrittenForEdit {
  const { Spans } = require('./detours/spans') as typeof import('./detours/spans')
  const draft = draftFor(request)
  const spans = new Spans(draft)
  const { ending: _, ...probed } = probe(draft, request, undefined, spans) as Probed
  const { code, ...moved } = draft.edits.apply()
  return { draft, code, spans, facts: { ...moduleFactsOf(request, draft.source), ...probed, ...moved } }
}

export function probesOf(request: Request): ProbeEntry[] {
  return probe(draftFor(request), request, undefined)?.probes ?? []
}

/** The functions that `rewrite` would trace or skip, as far as the text shows. */
export function listFunctions(request: Request): (Entry & { module: string })[] {
  const draft = draftFor(request)
  const layout = bundleLayoutOf(draft, request)
  const { module } = request
  const wrapped = layout
    ? (request.asBundle?.wraps ? (draft.listed ?? []) : []).map((each) => ({ ...each, internal: true }))
    : (request.wraps ? inventory(draft, request.internals !== undefined) : []).map((each) => ({ ...each, module }))
  const { probes = [], skipped = [] } = probe(draft, request, layout) ?? {}
  const seen = new Set(probes.map(([name, , , , , , , inner = module]) => `${inner}#${name}`))
  const rest = wrapped.filter(
    (each) =>
      !seen.has(`${each.module}#${each.name}`) &&
      (isDependency(each.module) || !isSharedHelper(each.module, each.name)),
  )
  return [
    ...probes.map(([name, , , , , , , inner = module]) => ({ module: inner, name, internal: false })),
    ...skipped.map(([inner, name, reason]) => ({ module: inner, name, internal: false, skipped: reason })),
    ...rest,
  ]
}
