// What a module tells the runtime so that it can be edited later: its source, its top-level scope, its classes, their
// constructors, and the callbacks that are too small to be traced.
// runtime/edits/modules.ts has the methods that this code calls.
import { withoutMapLink } from '../../source/map-link'
import type { Draft } from '../draft'
import { literal } from '../edits'
import { type EditFacts, HANDLE } from '../facts'
import { carrierOf } from '../probes/context'
import { EARLY_TABLE } from '../probes/handle'
import { isClass, keyOf, type Node, startOfBody } from '../syntax'
import type { Detours } from './detours'
import { EVALUATOR } from './variables'

const MODULE = `${EARLY_TABLE}.module`
const SOURCE = `${HANDLE}Source`
/** Their callbacks do not outlive the call, so an edit to the function around one is enough. */
const ARRAY_METHODS = /^(map|flatMap|filter|forEach|find\w*|some|every|reduce\w*|sort|toSorted|from|replace(All)?)$/

/** Tools look for a source map's comment in the whole text, so the copy must hold none. */
const asLiteral = (source: string): string => literal(withoutMapLink(source)).replaceAll('# source', '\\u0023 source')

export class EditPoints {
  readonly facts: EditFacts

  constructor(
    private readonly draft: Draft,
    private readonly detours: Detours,
  ) {
    this.facts = { format: draft.outline.format, probed: [], untraced: [], classes: [] }
  }

  /** For a callback that gets no probe, and may yet be a route's handler. */
  addUntraced(fn: Node): void {
    const { callee } = carrierOf(fn).parent
    if (ARRAY_METHODS.test((callee.property && keyOf(callee)) || '') || this.detours.obstacleTo(fn)) return
    this.detours.add({ fn, probe: this.#detourFor(fn), hasProbeInBody: false, textSees: 'scope' })
  }

  /** No advice reaches one, so its detour is not its probe. Call this before the probe goes in. */
  addConstructor(fn: Node): void {
    if (!this.detours.obstacleTo(fn)) this.detours.addToConstructor(fn, this.#detourFor(fn))
  }

  #detourFor(fn: Node): string {
    return `${MODULE}.untraced[${this.facts.untraced.push(fn.start) - 1}]`
  }

  /** Call this when all functions have their probes. It gives the code to go after the module's last line. */
  finish(): string {
    const { source, outline, edits } = this.draft
    for (const node of outline.survey.functions.filter(isClass)) {
      const point = `${MODULE}.classes[${this.facts.classes.length}]`
      if (this.detours.captures.announceClass(node, `${point}.define`)) this.facts.classes.push(node.start)
    }
    edits.startBody(startOfBody(outline.topBlock, source), `;${MODULE}.begin(${EVALUATOR},${SOURCE});`)
    return `function ${SOURCE}(){return ${asLiteral(source)}}${MODULE}.end();`
  }
}
