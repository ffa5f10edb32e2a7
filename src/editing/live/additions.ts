// Runs what an edit adds to a module's top level: imports, declarations, exports and members.

import type { AnyFunction } from '../../platform/any-function'
import { nameOfKey } from '../../rewrite/detours/captures'
import { type Node, stringOf } from '../../rewrite/syntax'
import { type EditableModule, editableModules } from '../../runtime/edits/modules'
import type { Evaluator } from '../../runtime/probes/scopes'
import { NeedsRestart, redactedReasonOf, Unfinished } from '../obstacles'
import { newExportsOf } from '../planning/across-modules'
import { mayBeAssigned } from '../planning/importers'
import type { Plan } from '../planning/plan'
import type { Member } from '../reading/code'
import { importedNameOf, isRequired } from '../reading/top-level'
import { DEFAULT_EXPORT, type ReadUnit, type Unit } from '../reading/unit'
import { addedExportsOf } from './live-version'
import { nameOfMember, putMember, takeMember } from './methods'
import { exporterOf, type Namespace, withAddedExports } from './namespaces'
import { runStatements } from './pieces'
import type { Successor } from './successor'

export type Undo = () => void

/** An export that only an edit has added is out of a plain import's reach, and yet a fresh start would find it. */
function missingExport(place: string, name: string, from: string | undefined): Error {
  const isAdded = [...editableModules.values()].some((module) => addedExportsOf(module).has(name))
  return isAdded
    ? new NeedsRestart(`${place} imports ${name}, which is new, by a way that an edit cannot follow`)
    : new Unfinished(`${place} imports ${name}, which ${from ?? 'its module'} does not export`)
}

export class Additions {
  readonly #namespaces = new Map<Node, Namespace>()
  readonly #evaluate: Evaluator
  /** The new ones, and each namespace whose module has new exports. */
  readonly #imports: ReadUnit[]
  #defaultExport: unknown

  constructor(
    private readonly plan: Plan,
    plans: Plan[],
  ) {
    const { before, next, additions } = plan
    this.#evaluate = before.module.evaluate as Evaluator
    const hasNewExports = (module: EditableModule | undefined): boolean =>
      !!module && newExportsOf(module, plans).length > 0
    const mayNeedStandIn = [...editableModules.values()].some(hasNewExports)
    const needsStandIn = ({ node, statement }: ReadUnit): boolean =>
      mayNeedStandIn && importedNameOf(node) === '*' && hasNewExports(exporterOf(statement, before.module))
    this.#imports = next.units.filter(
      (each) => each.unit.kind === 'import' && (additions.includes(each) || needsStandIn(each)),
    )
  }

  /** The top-level names that it gives values. */
  get names(): string[] {
    return [...this.#imports, ...this.plan.additions].flatMap(({ unit }) => unit.names)
  }

  #of(...kinds: Unit['kind'][]): ReadUnit[] {
    return this.plan.additions.filter(({ unit }) => kinds.includes(unit.kind))
  }

  /** The only part that has to wait. */
  async loadImports(): Promise<void> {
    const { next } = this.plan
    const load = (...args: unknown[]): Promise<Namespace> =>
      (this.#evaluate('(specifier,options)=>import(specifier,options)') as AnyFunction)(...args) as Promise<Namespace>
    for (const { statement, unit } of this.#imports) {
      const attributes = (statement.attributes ?? []).map((each) => [nameOfKey(each), stringOf(each.value)])
      const options = attributes.length > 0 ? { with: Object.fromEntries(attributes) } : undefined
      try {
        this.#namespaces.set(statement, await load(stringOf(statement.source), options))
      } catch (error) {
        throw new NeedsRestart(`${next.placeOf(unit.code)} has an import that failed (${redactedReasonOf(error)})`)
      }
    }
    // No variable of the module holds it.
    if (this.#of('member').some(({ unit }) => unit.holder === DEFAULT_EXPORT))
      this.#defaultExport = (await load(next.facts.file)).default
  }

  /** What it changes outside the version goes into `undos`, also if it throws. */
  run(successor: Successor, undos: Undo[]): void {
    const { added, addedExports } = successor.version
    const topValue = (name: string): unknown => (added.has(name) ? added.get(name) : this.#evaluate(name))
    const holderOf = ({ holder = '' }: Unit): object => {
      const [root = '', ...keys] = holder.split('.')
      const start = root === DEFAULT_EXPORT ? this.#defaultExport : topValue(root)
      return keys.reduce((value, key) => Reflect.get(value, key), start as object)
    }
    const isNewHolder = ({ holder = '' }: Unit): boolean =>
      this.plan.additions.some(
        ({ unit }) =>
          unit.names.includes(holder.split('.')[0] as string) || `${unit.holder}.${unit.member?.key}` === holder,
      )
    const attached = this.#of('assignment', 'member').filter(({ unit }) => !isNewHolder(unit))

    for (const addition of this.#imports) added.set(addition.unit.names[0] as string, this.#imported(addition))
    for (const { unit } of attached) {
      const [holder, member] = [holderOf(unit), unit.member as Member]
      if (Object.getOwnPropertyDescriptor(holder, member.key)?.[member.part] !== undefined)
        throw new NeedsRestart(
          `${this.plan.next.placeOf(unit.code)} sets ${member.key}, which ${unit.holder} has already`,
        )
      undos.push(() => void takeMember(holder, member))
    }
    this.#runStatements(successor)
    for (const { unit } of attached.filter((each) => each.unit.kind === 'member')) {
      const [home, member, [fn]] = [holderOf(unit), unit.member as Member, unit.code.children]
      const piece = fn && successor.version.liveOf(fn).piece
      const value = unit.local
        ? topValue(unit.local)
        : piece?.make({ evaluate: this.#evaluate, home }, nameOfMember(member))
      putMember(home, member, value, true)
    }
    for (const { unit } of this.plan.additions) {
      if (unit.exported === undefined) continue
      addedExports.set(
        unit.exported,
        unit.holder ? Reflect.get(holderOf(unit), unit.exported) : topValue(unit.local as string),
      )
    }
  }

  #imported({ unit, node, statement }: ReadUnit): unknown {
    const [name, specifier] = [importedNameOf(node), stringOf(statement.source) as string]
    const namespace = this.#namespaces.get(statement) as Namespace
    const exporter = exporterOf(statement, this.plan.before.module)
    if (name === '*') return exporter ? withAddedExports(namespace, exporter) : namespace
    const added = exporter ? addedExportsOf(exporter) : new Map<string, unknown>()
    const place = this.plan.next.placeOf(unit.code)
    if (added.has(name)) return added.get(name)
    if (!(name in namespace)) throw missingExport(place, name, specifier)
    if (exporter && mayBeAssigned(exporter, name, namespace[name]))
      throw new NeedsRestart(`${place} imports ${name}, which may be a variable`)
    return namespace[name]
  }

  #runStatements({ version, batch }: Successor): void {
    const { next } = this.plan
    const run = this.#of('pick', 'function', 'value', 'assignment')
    const [first] = run
    if (!first) return
    const statements = [...new Set(run.map(({ statement }) => statement))]
    const codes = next.units.flatMap(({ unit, statement }) => (statements.includes(statement) ? unit.code : []))
    const names = run.flatMap(({ unit }) => unit.names)
    let values: unknown[]
    try {
      values = runStatements(statements, codes, names, next, batch, this.#evaluate)
    } catch (error) {
      throw new NeedsRestart(`${next.placeOf(first.unit.code)} adds code that threw (${redactedReasonOf(error)})`)
    }
    for (const [index, name] of names.entries()) version.added.set(name, values[index])
    for (const { unit, node } of this.#of('pick')) {
      const from = node.parent.parent.init as Node
      if (isRequired(from) && version.added.get(unit.names[0] as string) === undefined)
        throw missingExport(next.placeOf(unit.code), nameOfKey(node), stringOf(from.arguments?.[0]))
    }
  }
}
