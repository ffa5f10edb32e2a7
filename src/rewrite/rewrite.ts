// Source text in, source text and facts out.
import { mayHoldFunctions } from './definitions'
import { Edits, literal } from './edits'
import { passedOnParameters } from './factories'
import { BRIDGE, type Facts, fingerprint, HANDLE } from './facts'
import { type Draft, patchInPlace } from './in-place'
import { Outline } from './outline'
import { Patches } from './patches'
import type { Format, Node } from './syntax'
import { holdFinder } from './uses'

export interface Request {
  source: string
  format: Format
  module: string
  file: string
  marked?: boolean
  /** Given when `internals` is on. */
  tracesConstructor?: (name: string) => boolean
  /** Why the caller cannot patch the module's exports, if so. */
  mustBeInPlace?: string
}

export interface Rewritten {
  facts: Facts
  /** Absent on the exports route, which leaves the source alone. */
  code?: string
}

/** Gives `undefined` for a module with nothing to wrap, and throws for one that cannot be parsed. */
export function rewrite(request: Request): Rewritten | undefined {
  const { source, format, tracesConstructor } = request
  if (source.includes(HANDLE) && new RegExp(`\\${HANDLE}(\\d|Call|Arg|Default|\\b)`).test(source)) {
    throw new Error(`it uses the name ${HANDLE}, which the tracer needs`)
  }
  const draft = draftOf(source, format)
  const { outline } = draft
  const exportsNothing =
    format === 'module' &&
    outline.names.namesOf(mayHoldFunctions).length + draft.made.size === 0 &&
    outline.survey.functions.length === 0
  if (exportsNothing) return undefined
  const reason = tracesConstructor ? 'internals is on' : (outline.reasonForInPlace() ?? request.mustBeInPlace)
  if (!reason) return { facts: factsOf(request, draft) }
  return finish(request, draft, reason, patchInPlace(draft, tracesConstructor))
}

export function draftOf(source: string, format: Format): Draft {
  const outline = new Outline(source, format)
  const edits = new Edits(source)
  return { source, outline, edits, patches: new Patches(edits), made: outline.made(), parameters: {} }
}

export function finish(request: Request, draft: Draft, reason: string, ending: string): Rewritten {
  const { code, shifts } = draft.edits.apply()
  const facts: Facts = { ...factsOf(request, draft), route: 'in place', reason, shifts }
  // Declared last, so that no line moves, and as a function, so that it is there from the start.
  const handle = `function ${HANDLE}(){return ${HANDLE}.patcher??=${BRIDGE}.open(${literal(facts)})}`
  return { facts, code: `${code}\n;${ending}${handle}\n` }
}

export function isRewritten(source: string): boolean {
  return source.includes(`${HANDLE}.patcher??=${BRIDGE}.open(`)
}

/** Where the text that `toString` gives starts: a method's has its name, but not `static`. */
function textStart(fn: Node, source: string): number {
  const { parent } = fn
  const isMethod =
    parent.type === 'MethodDefinition' || (parent.type === 'Property' && (parent.method || parent.kind !== 'init'))
  if (!isMethod || parent.value !== fn) return fn.start
  const keyword = parent.static && /^static(\s|\/\*[\s\S]*?\*\/|\/\/.*)*/.exec(source.slice(parent.start, fn.start))
  return parent.start + (keyword ? keyword[0].length : 0)
}

function factsOf({ module, file, marked }: Request, { source, outline, patches, made, parameters }: Draft): Facts {
  const holdOf = holdFinder(outline.survey, patches.rebound, patches.fresh)
  const functions: number[][] = [[], [], [], []]
  for (const fn of outline.survey.functions)
    functions[holdOf(fn)]?.push(fingerprint(source, textStart(fn, source), fn.end))
  return {
    module,
    file,
    marked,
    route: 'exports',
    functions,
    made: [...made.keys()],
    parameters: { ...Object.fromEntries(passedOnParameters(made, source)), ...parameters },
  }
}
