// Runs what an edit adds to a module's top level: imports, declarations, exports and members.
import { nameOfKey } from '../../rewrite/detours/captures'
import { IMPORT_META } from '../../rewrite/facts'
import { type Node, stringOf } from '../../rewrite/syntax'
import { pathOf } from '../../runtime/call-site'
import { editableModules } from '../../runtime/edits/modules'
import type { Evaluator } from '../../runtime/probes/scopes'
import { NeedsRestart, redactedReasonOf, Unfinished } from '../obstacles'
import { mayBeAssigned, takesWhole } from '../planning/importers'
import type { Plan } from '../planning/plan'
import type { Member } from '../reading/code'
import { importedNameOf, isRequired, type ReadUnit, type Unit } from '../reading/top-level'
import { addedExportsOf } from './live-version'
import { nameOfMember, putMember, takeMember } from './methods'
import { runStatements } from './pieces'
import type { Successor } from './successor'

type Namespace = Record<string, unknown>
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

  constructor(private readonly plan: Plan) {
    this.#evaluate = plan.before.module.evaluate as Evaluator
  }

  #of(...kinds: Unit['kind'][]): ReadUnit[] {
    return this.plan.additions.filter(({ unit }) => kinds.includes(unit.kind))
  }

  /** The only part that has to wait. */
  async loadImports(): Promise<void> {
    for (const { statement, unit } of this.#of('import')) {
      const attributes = (statement.attributes ?? []).map((each) => [nameOfKey(each), stringOf(each.value)])
      const options = attributes.length > 0 ? { with: Object.fromEntries(attributes) } : undefined
      const load = this.#evaluate('(specifier,options)=>import(specifier,options)') as (
        ...args: unknown[]
      ) => Promise<Namespace>
      try {
        this.#namespaces.set(statement, await load(stringOf(statement.source), options))
      } catch (error) {
        throw new NeedsRestart(
          `${this.plan.next.placeOf(unit.code)} has an import that failed (${redactedReasonOf(error)})`,
        )
      }
    }
  }

  /** What it changes outside the version goes into `undos`, also if it throws. */
  run(successor: Successor, undos: Undo[]): void {
    const { added, addedExports } = successor.version
    const topValue = (name: string): unknown => (added.has(name) ? added.get(name) : this.#evaluate(name))
    const holderOf = ({ holder = '' }: Unit): object => {
      const [root = '', key] = holder.split('.')
      return (key ? Reflect.get(topValue(root) as object, key) : topValue(root)) as object
    }
    const isNewHolder = ({ holder = '' }: Unit): boolean =>
      this.plan.additions.some(({ unit }) => unit.names.includes(holder.split('.')[0] as string))
    const attached = this.#of('assignment', 'member').filter(({ unit }) => !isNewHolder(unit))

    for (const addition of this.#of('import')) added.set(addition.unit.names[0] as string, this.#imported(addition))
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
    const exporter = editableModules.get(
      pathOf((this.#evaluate(`${IMPORT_META}()`) as { resolve(text: string): string }).resolve(specifier)),
    )
    const added = exporter ? addedExportsOf(exporter) : new Map<string, unknown>()
    const place = this.plan.next.placeOf(unit.code)
    if (name === '*') {
      if (takesWhole(node.local, added.keys()))
        throw new NeedsRestart(`${place} imports all of ${specifier}, which has new exports`)
      return namespace
    }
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
