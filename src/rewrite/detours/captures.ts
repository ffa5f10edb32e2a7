// A detour gets back into its function by calling it again. Strict code cannot ask which function it is, so each is
// stored in a variable as it is made. Under `editable`, so is a way to run text where it stands.
import { isValueUnused } from '../analysis/expressions'
import type { Draft } from '../draft'
import { literal } from '../edits'
import { DEFAULT_BINDING, HANDLE } from '../facts'
import { isClass, isMethod, type Node, withCasts } from '../syntax'
import { endOf, nextToken } from '../tokens'
import { type Declarations, type DetourVariables, EVALUATOR } from './variables'

/** Expressions that are valid at the start of the function's body. */
export interface Capture {
  self: string
  evaluator?: string
  /** The object from whose prototype `super` reads. */
  home?: string
}

/** A class or an object literal, whose members are read from it as soon as it is made. */
interface Holder {
  declarations: Declarations
  /** The variable that has the object or the class. */
  variable: string
  evaluator?: string
  assignments: string[]
  /** Only an instance has a class's private methods. */
  onInstance: string[]
  write(): void
}

/** The app may have a variable called `Object`. */
const OBJECT = '({}).constructor'
const NAMING_OPERATOR = /^(=|\|\|=|&&=|\?\?=)$/
const CONTINUES_EXPRESSION = /^([([`+\-*/]|in(stanceof)?\b)/

export function nameOfKey({ key }: Node): string {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`
  return key.type === 'Identifier' ? key.name : `${key.value}`
}

const startsStatement = ({ start, parent }: Node): boolean =>
  parent?.start === start && (parent.type === 'ExpressionStatement' || startsStatement(parent))

const isField = ({ type }: Node): boolean => type === 'PropertyDefinition' || type === 'AccessorProperty'
const setsPrototype = (property: Node): boolean =>
  !property.computed && !isMethod(property.value) && nameOfKey(property) === '__proto__'

/** The `name` that a function or class with none of its own gets from where it stands. */
function givenName(value: Node): string | undefined {
  const node = withCasts(value)
  const { parent } = node
  if (value.id) return undefined
  if (parent.type === 'ExportDefaultDeclaration') return 'default'
  if ((isField(parent) || parent.type === 'Property') && parent.value === node)
    return parent.computed || (parent.type === 'Property' && setsPrototype(parent)) ? undefined : nameOfKey(parent)
  const isAssigned = parent.type === 'AssignmentPattern' || assignmentOf(node) !== undefined
  const target = parent.type === 'VariableDeclarator' ? parent.id : isAssigned ? parent.left : undefined
  return target?.type === 'Identifier' ? target.name : undefined
}

function assignmentOf(value: Node): Node | undefined {
  const { parent } = value
  const isAssigned = parent.type === 'AssignmentExpression' && NAMING_OPERATOR.test(parent.operator)
  return isAssigned && parent.right === value && !parent.left.type.endsWith('Pattern') ? parent : undefined
}

/** The text around a value that keeps it from taking the name of a variable of the tracer's. */
function keepingName(value: Node): [before: string, after: string] {
  const name = givenName(value)
  if (name === undefined) return ['(0,', ')']
  return [`{${name === '__proto__' ? `[${literal(name)}]` : literal(name)}:`, `}[${literal(name)}]`]
}

/** The method or property that a function is, if it can be read from its class or object. */
export function memberOf(fn: Node): Node | undefined {
  const { parent } = withCasts(fn)
  const isProperty = parent.type === 'Property' && parent.key !== withCasts(fn) && !setsPrototype(parent)
  return isMethod(fn) || isProperty ? parent : undefined
}

const holderOf = (member: Node): Node => (member.type === 'Property' ? member.parent : member.parent.parent)

export class Captures {
  readonly #holders = new Map<Node, Holder>()

  constructor(
    private readonly draft: Draft,
    private readonly variables: DetourVariables,
  ) {}

  obstacleTo(fn: Node): string | undefined {
    const member = memberOf(fn)
    const { parent } = withCasts(fn)
    if (fn.type === 'FunctionDeclaration')
      return /Block|Program|Export/.test(parent.type) ? undefined : 'it is declared outside a block, as in a "case"'
    if (startsStatement(fn)) return 'nothing can call it'
    if (isField(parent) && parent.computed && !fn.id) return 'it is a field with a computed name'
    return this.variables.hasPlaceFor(member ? holderOf(member) : fn)
      ? undefined
      : 'its class or object is made outside a block, as in a "case"'
  }

  capture(fn: Node, seesScope: boolean): Capture {
    const member = memberOf(fn)
    if (member) return this.#ofMember(fn, member, seesScope)
    const { variables } = this
    // Around the whole assignment, V8 still names the function after the target in stack traces.
    const assignment = variables.blockAround(fn) && assignmentOf(fn)
    const declarations = variables.around(fn)
    const evaluator = seesScope ? variables.evaluatorIn(declarations) : undefined
    if (fn.type === 'FunctionDeclaration') return { self: this.#ofDeclaration(fn, declarations), evaluator }
    const self = variables.declare(declarations)
    if (assignment && !declarations.areParameters) this.draft.edits.open(assignment.start, ` ${self}=`)
    else {
      const [before, after] = keepingName(fn)
      this.draft.edits.reserve(fn.start, fn.end)(`(${self}=${before}`, `${after})`)
      this.#keepStatementsApart(fn)
    }
    return { self, evaluator }
  }

  /** A constructor is its class. */
  ofConstructor(fn: Node): Capture {
    const node = holderOf(fn.parent)
    return { self: (this.#holders.get(node) ?? this.#addHolder(node)).variable }
  }

  /** Has `callee` called with the class and its evaluator, as it is defined. Gives false if that cannot be done. */
  announceClass(node: Node, callee: string): boolean {
    if (!this.variables.hasPlaceFor(node)) return false
    const holder = this.#holders.get(node) ?? this.#addHolder(node)
    const evaluator = this.#evaluatorOf(node, holder)
    holder.assignments.push(`${callee}(this,${evaluator})`)
    return true
  }

  finish(): void {
    for (const holder of this.#holders.values()) holder.write()
  }

  #ofDeclaration(fn: Node, declarations: Declarations): string {
    if (!fn.id) this.draft.patches.nameDefaultFunction(fn, this.draft.source)
    const name = fn.id?.name ?? DEFAULT_BINDING
    const value = fn.id ? name : `${OBJECT}.defineProperty(${name},"name",{__proto__:null,value:"default"})`
    const variable = this.variables.declare(declarations, value)
    // An import cycle may call it before its module has run.
    return this.variables.blockAround(fn)?.sourceType === 'module' ? `${variable}??${name}` : variable
  }

  /** An arrow cannot be called or indexed, so a line break ends its statement. Its parentheses would run on. */
  #keepStatementsApart(fn: Node): void {
    const { source, edits } = this.draft
    if (fn.type !== 'ArrowFunctionExpression') return
    const next = nextToken(source, fn.end)
    if (CONTINUES_EXPRESSION.test(source.slice(next, next + 11))) edits.insert(fn.end, ';')
  }

  #ofMember(fn: Node, member: Node, seesScope: boolean): Capture {
    const { variables } = this
    const node = holderOf(member)
    const holder = this.#holders.get(node) ?? this.#addHolder(node)
    const { declarations, variable } = holder
    const home = isClass(node) && !member.static ? `${variable}.prototype` : variable
    const self = variables.declare(declarations)
    if (member.key.type === 'PrivateIdentifier') this.#addPrivate(member, self, holder)
    else holder.assignments.push(`${self}=${this.#read(member, home, declarations)}`)
    if (!seesScope) return { self }
    return { self, evaluator: this.#evaluatorOf(node, holder), home: isMethod(fn) ? home : undefined }
  }

  #evaluatorOf(node: Node, holder: Holder): string {
    if (!holder.evaluator && isClass(node)) {
      // Only from within the class does it see the private names.
      holder.evaluator = this.variables.declare(holder.declarations)
      holder.assignments.push(`${holder.evaluator}=${EVALUATOR}`)
    }
    holder.evaluator ??= this.variables.evaluatorIn(holder.declarations)
    return holder.evaluator
  }

  #read(member: Node, home: string, declarations: Declarations): string {
    const key = member.computed ? this.variables.declare(declarations) : literal(nameOfKey(member))
    const start = member.decorators?.at(-1)?.end ?? member.start
    if (member.computed) this.draft.edits.insertFirst(endOf('[', this.draft.source, start), `${key}=`)
    const isAccessor = member.kind === 'get' || member.kind === 'set'
    return isAccessor ? `${OBJECT}.getOwnPropertyDescriptor(${home},${key}).${member.kind}` : `${home}[${key}]`
  }

  #addPrivate(member: Node, self: string, { assignments, onInstance }: Holder): void {
    const access = `this.#${member.key.name}`
    // No code can get hold of a private accessor's functions.
    if (member.kind === 'get') assignments.push(`${self}=function(){return ${access}}`)
    else if (member.kind === 'set') assignments.push(`${self}=function(value){${access}=value}`)
    else (member.static ? assignments : onInstance).push(`${self}=${access}`)
  }

  #addHolder(node: Node): Holder {
    const declarations = this.variables.around(node)
    const variable = this.variables.declare(declarations)
    const parts = { declarations, variable, assignments: [], onInstance: [] }
    const holder = { ...parts, write: isClass(node) ? this.#inClass(node, parts) : this.#aroundObject(node, parts) }
    this.#holders.set(node, holder)
    return holder
  }

  /** These members come first, and so run before any static code or field of the app's. */
  #inClass(node: Node, { declarations, variable, assignments, onInstance }: Omit<Holder, 'write'>): () => void {
    const { edits } = this.draft
    if (declarations.areParameters) edits.reserve(node.start, node.end)(...keepingName(node))
    return () => {
      const field = onInstance.length > 0 ? `#${HANDLE}Own=(${onInstance},0);` : ''
      edits.startBody(node.body.start + 1, `static{${[`${variable}=this`, ...assignments]}}${field}`)
    }
  }

  #aroundObject(node: Node, { declarations, variable, assignments }: Omit<Holder, 'write'>): () => void {
    // Node and bundlers find a module's exports by the text `module.exports = {`.
    const assignment = !declarations.areParameters && node.parent.operator === '=' && assignmentOf(node)
    const whole = assignment && isValueUnused(assignment) ? assignment : undefined
    const { start, end } = whole || node
    const around = this.draft.edits.reserve(start, end)
    return () => {
      if (whole) around(` ${variable}=`, `,${assignments}`)
      else around(`(${variable}=`, `,${assignments},${variable})`)
    }
  }
}
