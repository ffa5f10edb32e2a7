// A module while it is being rewritten, and the facts and text that it becomes.
import { parameterNames } from '../source/parameters'
import { Edits, literal } from './edits'
import { BRIDGE, type Facts, fingerprint, HANDLE, listingKey } from './facts'
import type { NamedFunction } from './functions-in'
import { type Made, passedOnParameters } from './in-place/factories'
import { Patches } from './in-place/patches'
import { Outline } from './outline'
import type { Format, Node } from './syntax'
import { holdFinder } from './uses'

export interface Draft {
  source: string
  outline: Outline
  edits: Edits
  patches: Patches
  made: Made
  /** By name, where a function's own text does not have them. */
  parameters: Map<string, string[]>
  /** Set where functions are to be known by name and not by text. */
  listed?: (NamedFunction & { module: string; parameters: string[] })[]
}

export interface Rewritten {
  facts: Facts
  /** Absent on the exports route, which leaves the source alone. */
  code?: string
}

export type Identity = Pick<Facts, 'module' | 'file' | 'marked' | 'ownName'>

export function draftOf(source: string, format: Format): Draft {
  if (source.includes(HANDLE) && new RegExp(`\\${HANDLE}(\\d|Call|Arg|Default|\\b)`).test(source)) {
    throw new Error(`it uses the name ${HANDLE}, which the tracer needs`)
  }
  const outline = new Outline(source, format)
  const edits = new Edits(source)
  return { source, outline, edits, patches: new Patches(edits), made: outline.made(), parameters: new Map() }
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

export function parametersOf(fn: Node, source: string): string[] {
  return parameterNames(source.slice(fn.start, fn.body.start))
}

export function factsOf({ module, file, marked, ownName }: Identity, draft: Draft): Facts {
  const { source, outline, patches, made, listed } = draft
  const holdOf = holdFinder(outline.survey, patches.rebound, patches.fresh)
  const functions: number[][] = [[], [], [], []]
  for (const fn of listed ? [] : outline.survey.functions) {
    functions[holdOf(fn)]?.push(fingerprint(source, textStart(fn, source), fn.end))
  }
  return {
    module,
    file,
    marked,
    ownName,
    route: 'exports',
    functions,
    made: [...made.keys()],
    readsLastMatch: /\bRegExp\.(\$[\d&+]|last|(left|right)Context)/.test(source) || undefined,
    parameters: Object.fromEntries([...passedOnParameters(made, source), ...draft.parameters]),
    listed:
      listed &&
      Object.fromEntries(
        listed.map((each) => [listingKey(each.module, each.name, each.inherited), [holdOf(each.fn), each.parameters]]),
      ),
  }
}

/** Applies the edits, and adds `ending` after the module's last line. */
export function finish(identity: Identity, draft: Draft, reason: string, ending: string): Rewritten {
  const { code, shifts } = draft.edits.apply()
  const facts: Facts = { ...factsOf(identity, draft), route: 'in place', reason, shifts }
  // Declared last, so that no line moves, and as a function, so that it is there from the start.
  const handle = `function ${HANDLE}(){return ${HANDLE}.patcher??=${BRIDGE}.open(${literal(facts)})}`
  return { facts, code: `${code}\n;${ending}${handle}\n` }
}

/** True also once a bundler has minified the text. */
export function isRewritten(source: string): boolean {
  return source.includes(`${BRIDGE}.open(`)
}
