// A detour is a check at the start of a function, which hands the call to the runtime while the function has advice, a
// swap or an edit. runtime/probes/detour.ts has the methods that this code calls.
import type { Draft } from '../draft'
import { type DetourFacts, FrameRole, HANDLE } from '../facts'
import { mayLetGo } from '../probes/arguments'
import {
  ancestorsOf,
  declaredBy,
  isClass,
  isMethod,
  isStrict,
  type Node,
  startOfArrowBody,
  startOfBody,
} from '../syntax'
import { type Capture, Captures } from './captures'
import {
  hasPlainParameters,
  listOfPlainArguments,
  moveGeneratorsParameters,
  moveParameters,
  namedParamsOf,
  obstacleInParameters,
} from './parameters'
import type { Spans } from './spans'
import { DetourVariables } from './variables'

const TAKEN = `${HANDLE}Detour`
const ERROR = `${HANDLE}CallError`

export interface DetourRequest {
  fn: Node
  /** The code that gives the function's probe. */
  probe: string
  /** A probe will make a block of its body. */
  hasProbeInBody: boolean
  textSees: DetourFacts['textSees']
}

const isArrow = ({ type }: Node): boolean => type === 'ArrowFunctionExpression'
const bindsThis = ({ type }: Node): boolean =>
  /^(Function(Declaration|Expression)|PropertyDefinition|AccessorProperty|StaticBlock)$/.test(type)

/** The function, field or static block whose `this` and `super` a function has. */
const thisOwnerOf = (fn: Node): Node | undefined => [fn, ...ancestorsOf(fn)].find(bindsThis)

/** Next.js sends what a server function uses of the functions around it to the browser. */
function isInServerFunction(fn: Node): boolean {
  const isMarked = ({ params, body }: Node): boolean =>
    params !== undefined && /^use (server|cache)/.test(body.body?.[0]?.directive ?? '')
  return isMarked(fn) && [...ancestorsOf(fn)].some(({ params }) => params !== undefined)
}

function contextOf(fn: Node): Pick<DetourFacts, 'privateNames' | 'hasSuper'> {
  const members = [...ancestorsOf(fn)].filter(isClass).flatMap(({ body }) => body.body)
  const names = members.flatMap(({ key }) => (key?.type === 'PrivateIdentifier' ? key.name : []))
  const owner = thisOwnerOf(fn)
  const hasSuper = owner !== undefined && (owner.params === undefined || isMethod(owner))
  return { privateNames: names.length > 0 ? [...new Set(names)] : undefined, hasSuper: hasSuper || undefined }
}

export class Detours {
  readonly variables: DetourVariables
  readonly captures: Captures

  /** Next.js refuses a server function that reads `arguments` or `this`. */
  constructor(
    private readonly draft: Draft,
    private readonly mayUseArguments: boolean,
    private readonly spans?: Spans,
  ) {
    this.variables = new DetourVariables(draft.source, draft.edits)
    this.captures = new Captures(draft, this.variables)
  }

  obstacleTo(fn: Node): string | undefined {
    if (!this.mayUseArguments && (isInServerFunction(fn) || (fn.generator && !isMethod(fn))))
      return 'it is a server function that Next.js takes apart'
    return obstacleInParameters(fn, this.draft.source) ?? this.captures.obstacleTo(fn)
  }

  /** Call this before the probe goes into the function, and for outer functions first. */
  add({ fn, probe, hasProbeInBody, textSees }: DetourRequest): DetourFacts {
    const { source, edits } = this.draft
    const capture = this.captures.capture(fn, textSees === 'scope')
    this.spans?.addFunction(fn, capture)
    const isTaken = `${probe}.isDetoured&&${probe}.takesDetour()`
    const run = (list: string): string => this.#callOf(fn, probe, capture, list)
    const check = (list: string): string =>
      fn.async
        ? `if(${isTaken}){var ${TAKEN}=${run(list)};try{return ${TAKEN}.fulfilled(await ${TAKEN}.result)}catch(${ERROR}){throw ${TAKEN}.rejected(${ERROR})}}`
        : `if(${isTaken})return ${run(list)};`
    let first = ''
    if (fn.generator) {
      moveGeneratorsParameters(fn, source, edits, TAKEN, `${isTaken}&&[${run('arguments')}]`)
      first = `if(${TAKEN})return yield*${TAKEN}[0];`
    } else if (hasPlainParameters(fn))
      first = check(this.#readsArguments(fn) ? 'arguments' : listOfPlainArguments(fn, source, edits))
    else moveParameters(fn, source, edits, (list) => check(this.#readsArguments(fn) ? 'arguments' : list))

    if (fn.body.type === 'BlockStatement') {
      if (first) edits.startBody(startOfBody(fn.body, source), edits.withRole(FrameRole.Detour, `;${first}`))
    } else {
      const around = edits.reserve(startOfArrowBody(fn, source), fn.end)
      around(
        edits.withRole(FrameRole.Detour, `{${first}${hasProbeInBody ? '' : 'return('}`),
        hasProbeInBody ? '}' : ')}',
      )
    }
    return { textSees, isStrict: isStrict(fn.body), ...(textSees === 'scope' && contextOf(fn)) }
  }

  /** For edits alone. The instance has been begun, so there is no second entry: the detour gives itself to mean "go on". */
  addToConstructor(fn: Node, detour: string): void {
    const { source, edits } = this.draft
    const capture = this.captures.ofConstructor(fn)
    this.spans?.addFunction(fn, capture)
    const begin = fn.parent.parent.parent.superClass ? `void 0,(...${TAKEN})=>super(...${TAKEN})` : 'this'
    const check = `if(${detour}.isDetoured&&${detour}.takesDetour()){let ${TAKEN}=${detour}.construct(${capture.self},arguments,new.target,${begin});if(${TAKEN}!==${detour})return ${TAKEN}}`
    if (!hasPlainParameters(fn)) moveParameters(fn, source, edits, () => check)
    else edits.startBody(startOfBody(fn.body, source), edits.withRole(FrameRole.Detour, `;${check}`))
  }

  finish(): void {
    this.captures.finish()
    this.variables.finish()
    if (this.spans) this.spans.topVariables = this.variables.declaredIn(this.draft.outline.topBlock)
  }

  #readsArguments(fn: Node): boolean {
    if (isArrow(fn) || !this.mayUseArguments) return false
    if (fn.params.flatMap(declaredBy).some(({ name }) => name === 'arguments')) return false
    return !mayLetGo(fn) || this.draft.source.slice(fn.start, fn.end).includes('arguments')
  }

  #thisIn(fn: Node, probe: string): string {
    const owner = thisOwnerOf(fn)
    if (!owner || (!this.mayUseArguments && owner.params && !isMethod(owner))) return 'void 0'
    // Before `super()`, reading it throws.
    return owner.parent.kind === 'constructor' ? `${probe}.thisIfSet(()=>this)` : 'this'
  }

  #callOf(fn: Node, probe: string, { self, evaluator, home }: Capture, list: string): string {
    const isConstructible = !isArrow(fn) && !isMethod(fn) && !fn.async && !fn.generator
    const args = [
      self,
      this.#thisIn(fn, probe),
      list === 'arguments' ? list : `${probe}.argumentsFrom(${list},${namedParamsOf(fn).length})`,
      isConstructible ? 'new.target' : 'void 0',
      ...(evaluator ? [evaluator] : []),
      ...(home ? [home] : []),
    ]
    return `${probe}.${fn.async && !fn.generator ? 'detourAsync' : 'detour'}(${args})`
  }
}
