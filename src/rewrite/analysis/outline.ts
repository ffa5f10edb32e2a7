// A module's top level: what it defines and exports, and whether patching its exports from outside would change it.
import { isBuiltin } from 'node:module'
import { WHOLE_MODULE } from '../facts'
import { factoryOf, type Made } from '../in-place/factories'
import type { Binding } from '../syntax'
import {
  calledAtOnce,
  contains,
  type Format,
  isCallOf,
  isClass,
  isFunction,
  type Node,
  type Path,
  pathOf,
  stringOf,
} from '../syntax'
import { coreOf, type Definition, definitionsIn, isFreezing, isMade } from './definitions'
import { commonjsKeys, ExportNames, getterExports, type LocalExport, localExports } from './exports'
import { type Survey, survey } from './scopes'
import { isReassigned, useOf } from './uses'

/** Whether code runs as the class is defined, and so could keep a method before it is wrapped. */
export function hasStaticCode({ body }: Node): boolean {
  const runs = ({ type, value }: Node): boolean =>
    type !== 'MethodDefinition' && value && value.type !== 'Literal' && !isFunction(value)
  return body.body.some((member) => member.type === 'StaticBlock' || (member.static && runs(member)))
}

/** tsx, CoffeeScript and many scripts put a whole file in `(() => { … })()`. */
function enclosingFunction(program: Node): Node | undefined {
  const isTrivial = ({ type, expression }: Node): boolean =>
    type === 'EmptyStatement' || (expression?.right ?? expression)?.type === 'Literal'
  const [only, ...others] = program.body.filter((statement) => !isTrivial(statement))
  const fn = only?.expression && others.length === 0 ? calledAtOnce(only.expression) : undefined
  return fn?.params.length === 0 && fn.body.type === 'BlockStatement' ? fn : undefined
}

export class Outline {
  readonly format: Format
  readonly program: Node
  /** What holds the module's top level: the program, or a function that is all of it. */
  readonly top: Node
  readonly statements: Node[]
  readonly survey: Survey
  readonly definitions: Definition[]
  readonly names: ExportNames
  /** An ES module's exports of its own bindings. */
  readonly localExports: LocalExport[] = []
  /** The value in `export default <value>`, unless that declares a name. */
  readonly defaultValue: Node | undefined
  readonly #exportDefinitions: Definition[] = []
  readonly #behindGetters = new Set<Binding>()
  /** The references that do nothing but export a binding. */
  readonly #exporting = new Set<Node>()
  readonly #wholeModule: Node | undefined

  constructor(program: Node, format: Format) {
    this.format = format
    this.program = program
    this.survey = survey(this.program)
    this.top = (format === 'commonjs' && enclosingFunction(this.program)) || this.program
    const statements = this.topBlock.body
    this.statements = statements
    this.definitions = definitionsIn(statements)
    this.names = new ExportNames(this.definitions, this.top)
    if (format === 'module') {
      this.localExports = localExports(statements)
      for (const { binding, name } of this.localExports) this.names.addBinding(binding, name)
      const value = statements.find(({ type }) => type === 'ExportDefaultDeclaration')?.declaration
      this.defaultValue = value?.type.endsWith('Declaration') && value.id ? undefined : value
      if (this.defaultValue) this.#addExport(this.defaultValue, 'default', true)
    } else {
      this.#exportDefinitions = this.definitions.filter(({ targets }) => targets.some(commonjsKeys))
      this.#wholeModule = this.#exportDefinitions.findLast(setsWholeModule)?.value
      this.#findCommonjsExports()
    }
    this.names.resolve()
  }

  /** The program or the block that has the `statements`. */
  get topBlock(): Node {
    return this.top === this.program ? this.program : this.top.body
  }

  /** The name that a path is exported under, if it is. */
  exportNameOf(path: Path): string | undefined {
    const keys = this.format === 'commonjs' ? commonjsKeys(path) : undefined
    if (keys) return this.names.memberNameOf(this.#wholeModule && coreOf(this.#wholeModule), WHOLE_MODULE, keys)
    const name = path.root.binding && this.names.ofBindings.get(path.root.binding)
    return name === undefined ? undefined : this.names.memberNameOf(path.root, name, path.keys)
  }

  /** Whether the module does more with a binding than call and export it. */
  usesAsValue(binding: Binding): boolean {
    const isValueUse = (reference: Node): boolean =>
      !this.#onlyExports(reference) && !['call', 'typeof'].includes(useOf(reference))
    return this.#behindGetters.has(binding) || binding.references.some(isValueUse)
  }

  usesItself(binding: Binding): boolean {
    return binding.references.some((reference) => !this.#onlyExports(reference))
  }

  made(): Made {
    const made: Made = new Map(this.names.values().flatMap(([value, name]) => (isMade(value) ? [[name, value]] : [])))
    for (const { targets, value } of this.definitions.filter((each) => each.destructures && isMade(each.value))) {
      for (const name of targets.flatMap((target) => this.exportNameOf(target) ?? [])) made.set(name, value)
    }
    return made
  }

  /** Why patching the exports once the module has run would change it. It errs toward finding a reason. */
  reasonForInPlace(): string | undefined {
    for (const binding of this.names.ofBindings.keys()) {
      if (this.#behindGetters.has(binding)) return 'it exports through getters'
      if (isReassigned(binding)) return `it reassigns ${binding.name}`
      const isConstant = this.names.valueOf(binding)?.type === 'Literal'
      if (!isConstant && this.usesAsValue(binding)) return `it uses ${binding.name} as a value`
    }
    if ([...this.made().values()].some(factoryOf)) return 'it exports the result of a call'
    const isOwnMember = (value: Node): boolean =>
      value.type === 'MemberExpression' && pathOf(value)?.root.binding?.imported === false
    if (this.names.namesOf(isOwnMember).length > 0) return 'it exports a member of another value'
    if (this.names.namesOf((value) => isFreezing(value.parent)).length > 0) return 'it freezes an export'
    if (
      this.names.namesOf((value) => isClass(value) && (hasStaticCode(value) || !this.#isAtTopLevel(value))).length > 0
    ) {
      return 'code runs as a class is defined'
    }
    return this.format === 'module' ? this.#reasonInModule() : this.#reasonInCommonjs()
  }

  #reasonInModule(): string | undefined {
    const { body } = this.program
    if (body.some(({ source }) => source && !isBuiltin(stringOf(source) as string)))
      return 'it may sit on an import cycle'
    if (this.survey.loaderFeature) return `it uses ${this.survey.loaderFeature}`
    const passesOn = body.some(({ type, source }) => source && type !== 'ImportDeclaration')
    return passesOn || this.localExports.some(({ binding }) => binding.imported) ? 'it passes on an import' : undefined
  }

  #reasonInCommonjs(): string | undefined {
    const definitions = this.#exportDefinitions
    const [first] = definitions
    if (!first) return undefined
    if (definitions.slice(0, -1).some(setsWholeModule) || (definitions.at(-1) as Definition).targets.length > 1) {
      return 'it adds to its own exports'
    }
    const roots = new Set(definitions.flatMap(({ targets }) => targets.map(({ root }) => root)))
    const isExports = ({ name, parent }: Node): boolean =>
      name === 'exports' || (name === 'module' && parent.property?.name === 'exports')
    if (this.survey.globals.some((node) => isExports(node) && !roots.has(node))) return 'it uses its own exports'
    const later = this.statements.filter(({ start }) => start >= first.anchor.end)
    const requiresLater = later.some((statement) => contains(statement, (node) => isCallOf(node, 'require')))
    return requiresLater ? 'it may sit on a require cycle' : undefined
  }

  #isAtTopLevel(node: Node): boolean {
    return (
      node === this.top || (!isFunction(node) && node.type !== 'SequenceExpression' && this.#isAtTopLevel(node.parent))
    )
  }

  #onlyExports(reference: Node): boolean {
    return this.#exporting.has(reference) || reference.parent.type === 'ExportSpecifier'
  }

  #addExport(value: Node, name: string, nothingElseGetsIt: boolean): void {
    this.names.addValue(value, name)
    if (!nothingElseGetsIt) return
    this.#exporting.add(value)
    const isExportsObject = name === WHOLE_MODULE && value.type === 'ObjectExpression'
    if (isExportsObject) for (const property of value.properties) this.#exporting.add(property.value)
  }

  #findCommonjsExports(): void {
    for (const { binding, name } of getterExports(this.statements)) {
      if (binding.owner === this.top) this.#behindGetters.add(binding)
      this.names.addBinding(binding, name)
    }
    for (const { targets, value } of this.#exportDefinitions) {
      const name = this.exportNameOf(targets.find(commonjsKeys) as Path) as string
      this.#addExport(value, name, targets.length === 1)
      // `const api = (module.exports = {})`
      for (const { root, keys } of targets)
        if (root.binding && keys.length === 0) this.names.addBinding(root.binding, name)
    }
  }
}

function setsWholeModule({ targets }: Definition): boolean {
  return targets.some((target) => target.root.name === 'module' && commonjsKeys(target)?.length === 0)
}
