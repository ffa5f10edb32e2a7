// Where the variables of a detour live. Each closure needs its own, so they are declared in a scope that is made afresh
// whenever the closure is: the nearest block, or where none will do, an arrow that is called at once.
import { mayBeQuoted } from '../analysis/expressions'
import type { Edits } from '../edits'
import { HANDLE } from '../facts'
import { contains, isClass, isFunction, type Node, startOfArrowBody, startOfBody } from '../syntax'
import { endOf } from '../tokens'

/** Runs text in the scope where it stands. It is outside the function, whose own variables so stay off the heap. */
export const EVALUATOR = `${HANDLE}Code=>eval(${HANDLE}Code)`
export const MODULE_EVALUATOR = `${HANDLE}Scope`

type Around = (before: string, after: string) => void

export class Declarations {
  readonly list: string[] = []
  evaluator: string | undefined

  constructor(
    /** They are the parameters of an arrow around one expression. */
    readonly areParameters: boolean,
    readonly write: (declarations: Declarations) => void,
  ) {}
}

const isBlock = ({ type }: Node): boolean => /^(Program|BlockStatement|StaticBlock|TSModuleBlock)$/.test(type)
/** What runs more often than the block around it, or has a scope that the block does not see. */
const hasOwnRounds = ({ type }: Node): boolean =>
  /^(For|While|DoWhile|Switch)\w*Statement$|^(PropertyDefinition|AccessorProperty|CatchClause)$/.test(type)
const suspends = (node: Node): boolean =>
  contains(node, ({ type }) => type === 'AwaitExpression' || type === 'YieldExpression')

export class DetourVariables {
  readonly #byOwner = new Map<Node, Declarations>()
  /** A probe makes a block of an arrow's expression. */
  readonly #arrowBodies = new Map<Node, Around>()
  #count = 0

  constructor(
    private readonly source: string,
    private readonly edits: Edits,
  ) {}

  /** Call this before the probe goes into a function. */
  beforeProbe(fn: Node): void {
    if (fn.body.type !== 'BlockStatement')
      this.#arrowBodies.set(fn, this.edits.reserve(startOfArrowBody(fn, this.source), fn.end))
  }

  /** The block that is entered once for each time that the node is evaluated. */
  blockAround(node: Node): Node | undefined {
    const { parent } = node
    if (isBlock(parent)) return parent
    if (isFunction(parent)) return parent.body === node && this.#arrowBodies.has(parent) ? parent : undefined
    return hasOwnRounds(parent) ? undefined : this.blockAround(parent)
  }

  hasPlaceFor(node: Node): boolean {
    return this.blockAround(node) !== undefined || !(node.type.endsWith('Declaration') || suspends(node))
  }

  /** The declarations for an expression, or for a function or class that a block declares. */
  around(node: Node): Declarations {
    const block = this.blockAround(node)
    // An error message quotes an optional call as it quotes a function or an object, and an assignment by its names.
    const mayShow = !isClass(node) && node.type !== 'FunctionDeclaration' && mayBeQuoted(node) && !suspends(node)
    const owner = block && !mayShow ? block : undefined
    let declarations = owner && this.#byOwner.get(owner)
    if (!declarations) {
      declarations = owner ? this.#inBlock(owner) : this.#asParameters(node)
      this.#byOwner.set(owner ?? { ...node }, declarations)
    }
    return declarations
  }

  /** Gives the new variable's name. */
  declare(declarations: Declarations, value?: string): string {
    const name = `${HANDLE}Self${this.#count++}`
    declarations.list.push(value ? `${name}=${value}` : name)
    return name
  }

  declaredIn(block: Node): string[] {
    return this.#byOwner.get(block)?.list ?? []
  }

  evaluatorIn(declarations: Declarations): string {
    declarations.evaluator ??= this.declare(declarations, EVALUATOR)
    return declarations.evaluator
  }

  /** The module's own evaluator is hoisted, since an import cycle may call a function before its module runs. */
  addModuleEvaluator(program: Node): string {
    const declarations = this.#inBlock(program)
    declarations.evaluator = MODULE_EVALUATOR
    this.#byOwner.set(program, declarations)
    // Only an arrow has the module's own `this`.
    this.edits.startBody(startOfBody(program, this.source), `;${MODULE_EVALUATOR}=${EVALUATOR};`)
    return `function ${MODULE_EVALUATOR}(${HANDLE}Code){return eval(${HANDLE}Code)}`
  }

  finish(): void {
    for (const declarations of this.#byOwner.values())
      if (declarations.list.length > 0) declarations.write(declarations)
  }

  #inBlock(block: Node): Declarations {
    const { source, edits } = this
    return new Declarations(false, ({ list }) => {
      if (isFunction(block)) return this.#arrowBodies.get(block)?.(`{let ${list};`, '}')
      const start = block.type === 'StaticBlock' ? endOf('{', source, block.start) : startOfBody(block, source)
      edits.startBody(start, `;${block.type === 'Program' ? 'var' : 'let'} ${list};`)
    })
  }

  #asParameters({ start, end }: Node): Declarations {
    const around = this.edits.reserve(start, end)
    return new Declarations(true, ({ list }) => around(`(((${list})=>(`, '))?.())'))
  }
}
