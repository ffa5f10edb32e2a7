// A module while it is being rewritten, and the facts and text that it becomes.

import { Outline } from './analysis/outline'
import { holdFinder } from './analysis/uses'
import { Edits, literal } from './edits'
import { BRIDGE, type Facts, fingerprint, HANDLE, listingKey, type ModuleFacts } from './facts'
import { type NamedFunction, unwrappableMembers } from './functions-in'
import { type Made, passedOnParameters } from './in-place/factories'
import { Patches } from './in-place/patches'
import { type Origins, parametersOf } from './origins'
import { type Format, isStrict, type Node, parseSource, textStart } from './syntax'

export interface Draft {
  source: string
  outline: Outline
  edits: Edits
  patches: Patches
  made: Made
  origins: Origins
  /** The constructors that `internals` wants. A class cannot be wrapped and keep its identity, so they get probes. */
  constructors: Set<Node>
  /** Set where functions are to be known by name and not by text. */
  listed?: (NamedFunction & { module: string; parameters: string[] })[]
}

export interface Rewritten {
  /** Set on the exports route, which leaves the source alone. */
  facts?: Facts
  code?: string
  shifts?: ModuleFacts['shifts']
  /** How many the module has, traced or not. */
  functionCount?: number
}

export type Identity = Pick<Facts, 'module' | 'holder' | 'file' | 'marked' | 'ownName'>

export function draftOf(
  source: string,
  format: Format,
  origins: Origins,
  program = parseSource(source, format),
): Draft {
  if (
    source.includes(HANDLE) &&
    new RegExp(
      `\\${HANDLE}(\\d|At|Call|Arg|Code|Default|Detour|Here|Meta|Probe|Result|Scope|Self|Source|Table|\\b)`,
    ).test(source)
  ) {
    throw new Error(`it uses the name ${HANDLE}, which the tracer needs`)
  }
  const outline = new Outline(program, format)
  const edits = new Edits(source)
  return { source, outline, edits, patches: new Patches(edits), made: outline.made(), origins, constructors: new Set() }
}

export const printOf = (fn: Node, source: string): number => fingerprint(source, textStart(fn, source), fn.end)

export function moduleFactsOf({ module, holder, file }: Identity, source: string): ModuleFacts {
  return {
    module,
    holder,
    file,
    readsLastMatch: /\bRegExp\.(\$[\d&+]|last|(left|right)Context)/.test(source) || undefined,
  }
}

export function factsOf(identity: Identity, draft: Draft): Facts {
  const { source, outline, patches, made, listed, origins } = draft
  const holdOf = holdFinder(outline.survey, patches.rebound, patches.fresh)
  const lineOf = (fn: Node): number | undefined => (fn.params ? origins.placeOf(fn)?.line : undefined)
  function placeOf(fn: Node): [number | null, string[]?] {
    const parameters = fn.params && origins.parametersOf(fn)
    const line = lineOf(fn) ?? null
    return parameters && `${parameters}` !== `${parametersOf(fn, source)}` ? [line, parameters] : [line]
  }
  const byHold: Node[][] = [[], [], [], []]
  for (const fn of listed ? [] : outline.survey.functions) byHold[holdOf(fn)]?.push(fn)
  return {
    ...moduleFactsOf(identity, source),
    marked: identity.marked,
    ownName: identity.ownName,
    route: 'exports',
    functions: byHold.map((all) => all.map((fn) => printOf(fn, source))),
    places: byHold.map((all) => all.map(placeOf)),
    made: [...made.keys()],
    strict:
      isStrict(outline.program) ||
      outline.survey.functions.filter(({ body }) => isStrict(body)).map((fn) => printOf(fn, source)),
    unwrappable: unwrappableMembers(outline),
    parameters: Object.fromEntries(passedOnParameters(made, source)),
    listed:
      listed &&
      Object.fromEntries(
        listed.map(({ module, name, inherited, fn, parameters }) => [
          listingKey(module, name, inherited),
          [holdOf(fn), parameters, lineOf(fn), printOf(fn, source)],
        ]),
      ),
  }
}

/** The function through which the in-place route reaches its patcher. It is there from the start, being hoisted. */
export function patcherHandle(facts: Facts): string {
  return `function ${HANDLE}(){return ${HANDLE}.patcher??=${BRIDGE}.open(${literal(facts)})}`
}

/** True also once a bundler has minified the text. */
export function isRewritten(source: string): boolean {
  return source.includes(`${BRIDGE}.open(`) || source.includes(`${BRIDGE}.probes(`)
}
