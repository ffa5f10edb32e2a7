// The variables that a probe's `catch` passes on, under `capture.locals`. It can see parameters and `var`s. The `try`
// block hides all others from it, so each has a copy that follows its assignments. A closure could read them instead, but
// would move them to the heap.
import { isValueUnused, mayBeQuoted } from '../analysis/expressions'
import { useOf } from '../analysis/uses'
import { HANDLE, type VariableEntry } from '../facts'
import type { Origins } from '../origins'
import { type Binding, declaredBy, isClass, isFunction, type Node, withCasts } from '../syntax'
import { sourcesOf } from './sources'
import type { Steps } from './steps'

/** Each copy makes the function's frame larger. */
const MAX_VARIABLES = 64
/** Holds the variables as they were when an error reached a `finally` block. */
export const EARLY = `${HANDLE}AtEarly`

interface Variable {
  entry: VariableEntry
  /** The name under which the `catch` finds its value. */
  holder: string
  isCopy: boolean
}

/** Most references are arguments or objects, whose use is slow to tell and never a write. */
const isWritten = (node: Node): boolean =>
  node.parent.type !== 'CallExpression' && node.parent.type !== 'MemberExpression' && useOf(node) === 'write'

function isInOwnFlow(write: Node, fn: Node): boolean {
  for (let node = write; node !== fn.body; node = node.parent)
    if (node.parent === undefined || isFunction(node) || isClass(node)) return false
  return true
}

function canBeFollowed({ type, parent }: Node): boolean {
  const isAssignment = parent.type === 'AssignmentExpression' || parent.type === 'UpdateExpression'
  return type === 'Identifier' && isAssignment && (isValueUnused(parent) || !mayBeQuoted(parent))
}

/** The block-scoped names of a block, a loop, a `switch` or a `catch` clause. */
function declaredDirectlyIn(node: Node): Node[] {
  if (node.type === 'CatchClause') return declaredBy(node.param)
  const parts: (Node | undefined)[] =
    node.type === 'BlockStatement'
      ? node.body
      : (node.cases?.flatMap(({ consequent }) => consequent) ?? [node.init, node.left])
  return parts.flatMap((part) => {
    if (!part?.type.endsWith('Declaration') || part.kind === 'var') return []
    return (part.declarations ?? [part]).flatMap(({ id }) => declaredBy(id))
  })
}

export class Variables {
  readonly #all: Variable[] = []
  readonly #inScope: Variable[] = []
  readonly #copies = new Map<Binding | undefined, string>()
  /** A variable that is left out must not let another of its name show through. */
  readonly #leftOut = new Set<string>()
  readonly #hasEval: boolean
  readonly hasFinally: boolean

  constructor(
    private readonly fn: Node,
    turns: Node[],
    private readonly steps: Steps,
    private readonly origins: Origins,
  ) {
    this.#hasEval = turns.some(({ callee }) => callee !== undefined)
    this.hasFinally = turns.some(({ finalizer }) => finalizer)
  }

  addParameter(identifier: Node, name: string | undefined): void {
    this.#add(identifier, name, false)
  }

  /** The pattern's variables are set from here on. Gives the assignments that copy them. */
  declare(pattern: Node | undefined, kind: string, init?: Node): string[] {
    return declaredBy(pattern).flatMap((identifier) => {
      const name = this.origins.variableNameOf(identifier)
      // Code can jump past a declaration in a `case`.
      const isSkippable = identifier.binding?.owner.type === 'SwitchStatement'
      const isWanted = !kind.endsWith('using') && !isSkippable && !(init && (isFunction(init) || isClass(init)))
      if (!isWanted && name) this.#leftOut.add(name)
      const variable = isWanted ? this.#add(identifier, name, kind !== 'var') : undefined
      if (variable && kind === 'var') variable.entry[3] = 1
      return variable?.isCopy ? `${variable.holder}=${identifier.name}` : []
    })
  }

  /** The assignment that brings a copy up to date, after one to this target. */
  copyOf(target: Node): string | undefined {
    const copy = target.type === 'Identifier' && this.#copies.get(target.binding)
    return copy ? `${copy}=${target.name}` : undefined
  }

  /** Gives the copies of what `visit` has declared, which is out of scope afterwards. */
  withinScope(visit: () => void): string[] {
    const depth = this.#inScope.length
    visit()
    const ended = this.#inScope.splice(depth)
    for (const { entry } of ended) entry[2] = this.steps.startAfresh()
    return ended.flatMap(({ holder, isCopy }) => (isCopy ? holder : []))
  }

  get copies(): string[] {
    return [...this.#copies.values(), ...(this.hasFinally ? [EARLY] : [])]
  }

  get passed(): Variable[] {
    return this.#all.filter(({ entry: [name] }) => !this.#leftOut.has(name))
  }

  /** The code for the values of those that are passed. Within `block`, one that another of its name hides leaves a hole. */
  listAt(block?: Node): string {
    const hiding = new Set<string>()
    for (let node = block; node && node !== this.fn; node = node.parent)
      for (const { name } of declaredDirectlyIn(node)) hiding.add(name)
    return `[${this.passed.map(({ holder }) => (hiding.has(holder) ? ',' : `${holder},`)).join('')}${this.hasFinally ? EARLY : ''}]`
  }

  #add(identifier: Node, name: string | undefined, isCopy: boolean): Variable | undefined {
    const { binding } = identifier
    if (!name || !binding) return undefined
    if (this.#all.length === MAX_VARIABLES || (isCopy && !this.#canBeCopied(binding)))
      return void this.#leftOut.add(name)
    const holder = isCopy ? `${HANDLE}At${this.#copies.size}` : identifier.name
    if (isCopy) this.#copies.set(binding, holder)
    const variable: Variable = { entry: [name, this.steps.startAfresh(), 0], holder, isCopy }
    const sources = sourcesOf(binding)
    if (sources.length > 0) variable.entry.push(0, sources)
    this.#all.push(variable)
    this.#inScope.push(variable)
    return variable
  }

  /** Whether a copy can follow each of its assignments. */
  #canBeCopied(binding: Binding): boolean {
    if (this.#hasEval || binding.declarations.length > 1) return false
    return binding.references
      .map(withCasts)
      .every((node) => !isWritten(node) || (isInOwnFlow(node, this.fn) && canBeFollowed(node)))
  }
}
