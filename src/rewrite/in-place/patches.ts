// Writes the code that wraps each definition of a scope right where it is made.
import { coreOf, type Definition, isFreezing, mayHoldFunctions } from '../analysis/definitions'
import { hasStaticCode } from '../analysis/outline'
import { isReassigned } from '../analysis/uses'
import { type Edits, literal } from '../edits'
import { DEFAULT_BINDING, HANDLE, patcherCall } from '../facts'
import type { Binding } from '../syntax'
import { declaredBy, isClass, isFunction, type Node, type Path, pathOf } from '../syntax'
import { endOfFunctionKeyword } from '../tokens'

/** What a value is traced as. */
export interface Label {
  name: string
  /** It is traced only for `internals`. */
  internal?: boolean
  /** The module that it came from, within a bundle. */
  module?: string
}

export interface ScopePlan {
  labelOf(path: Path, value: Node): Label | undefined
  /** Whether the binding itself is to hold the wrapper. */
  rebinds(binding: Binding): boolean
  /** A second binding to hold the wrapper, where the first is to keep the original. */
  aliasOf?(binding: Binding): string | undefined
  /** Told of each function and class that is wrapped as soon as it is defined. */
  onDefined?(node: Node, label: Label): void
}

export class Patches {
  /** The bindings that hold wrappers, and the functions that are wrapped before anything can see them. */
  readonly rebound = new Set<Binding>()
  readonly fresh = new Set<Node>()
  readonly #edits: Edits
  #hasNamedDefault = false

  constructor(edits: Edits) {
    this.#edits = edits
  }

  /** `start` is where code can go ahead of the first statement. */
  addScope(
    statements: Node[],
    start: number,
    definitions: Definition[],
    plan: ScopePlan,
    prelude: () => string[],
  ): void {
    const hoisted = new Set<string>()
    for (const definition of definitions) {
      const code = this.#codeFor(definition, plan)
      if (code.length === 0) continue
      if (definition.value.type === 'FunctionDeclaration') hoisted.add(code.join())
      else this.#insertAfter(definition.anchor, code.join())
    }
    const first = [...prelude(), ...hoisted]
    if (first.length === 0) return
    // Declarations run nothing, so the code can wait until after them, where it more likely ends a line.
    const isInert = (node: Node): boolean =>
      node.directive !== undefined || /^(Import|Function)Declaration$/.test((node.declaration ?? node).type)
    const firstActive = statements.findIndex((statement) => !isInert(statement))
    const lastInert = statements[(firstActive === -1 ? statements.length : firstActive) - 1]
    this.#edits.insertFirst(lastInert?.end ?? start, `;${first.join()};`)
  }

  /** Names `export default function () {}`. It has to stay a declaration, for importers on a cycle. */
  nameDefaultFunction(fn: Node, source: string): void {
    if (!this.#hasNamedDefault) this.#edits.insert(endOfFunctionKeyword(source, fn.start), ` ${DEFAULT_BINDING}`)
    this.#hasNamedDefault = true
  }

  /** Wraps a value that no binding holds. The object around it gives a nameless function the name that it had. */
  wrapExpression(value: Node, label: Label, plan: ScopePlan, after = ''): void {
    this.#edits.insert(value.start, `${HANDLE}().bind({default:(`)
    this.#prepare(value, label, plan)
    this.#edits.insert(value.end, `)}.default,${literal(label)})${after}`)
  }

  #codeFor({ targets, value, anchor, destructures }: Definition, plan: ScopePlan): string[] {
    const core = coreOf(value)
    if (!mayHoldFunctions(core) || /using/.test(anchor.parent.kind ?? '')) return []
    if (destructures)
      return targets.flatMap((target) => this.#patch(target, plan.labelOf(target, core), value, plan, false))
    // A property comes first, since its name is the export's.
    const ordered = targets.toSorted((a, b) => Math.sign(b.keys.length) - Math.sign(a.keys.length))
    const main = ordered.find((target) => plan.labelOf(target, core))
    if (!main) return []
    const label = plan.labelOf(main, core) as Label
    // An alias of a member stays the same function as that member.
    const aliased = core.type === 'MemberExpression' ? pathOf(core) : undefined
    const others = staysItself(core) ? [] : ordered.filter((target) => target !== main)
    if (aliased?.root.binding && !aliased.root.binding.imported) others.push(aliased)
    if (!others.every(({ root, keys }) => keys.length > 0 || this.#makeAssignable(root.binding))) return []
    const code = this.#patch(main, label, value, plan, others.length > 0)
    if (code.length > 0) this.#prepare(value, label, plan)
    return code.length > 0 ? [...code, ...others.map((target) => this.#follow(target))] : []
  }

  #patch({ root, keys }: Path, label: Label | undefined, value: Node, plan: ScopePlan, shared: boolean): string[] {
    if (!label) return []
    const { name, binding } = root
    if (keys.length > 0) return [patcherCall('slot', name, literal(keys), literal(label))]
    if (!binding || staysItself(coreOf(value))) return [patcherCall('members', name, literal(label))]
    const wrapped = patcherCall('bind', name, literal(label))
    const alias = shared ? undefined : plan.aliasOf?.(binding)
    if (alias && value.type === 'FunctionDeclaration') return [`${alias}=${wrapped}`]
    if (alias) this.#edits.insert(root.parent.end, `,${alias}=${wrapped}`)
    if (alias || !(shared || plan.rebinds(binding)) || !this.#makeAssignable(binding)) return []
    this.rebound.add(binding)
    return [`${name}=${wrapped}`]
  }

  /** Gives the wrapper to another target of the same assignment. */
  #follow({ root, keys }: Path): string {
    if (keys.length > 0) return patcherCall('slot', root.name, literal(keys))
    if (root.binding) this.rebound.add(root.binding)
    return `${root.name}=${patcherCall('wrapperOf', root.name)}`
  }

  /** Turns `const` into `let`, unless some assignment is meant to fail. */
  #makeAssignable(binding: Binding | undefined): boolean {
    let declaration = binding?.declarations[0]
    while (declaration && !declaration.type.endsWith('Declaration') && !isFunction(declaration))
      declaration = declaration.parent
    if (declaration?.kind !== 'const') return !binding?.imported
    const declared = declaration.declarations.flatMap(({ id }) => declaredBy(id))
    if (declared.some((identifier) => isReassigned(identifier.binding as Binding))) return false
    this.#edits.overwrite(declaration.start, declaration.start + 'const'.length, 'let')
    return true
  }

  /** Some values must be patched before their definition is over. */
  #prepare(value: Node, label: Label, plan: ScopePlan): void {
    const core = coreOf(value)
    if (isClass(core) && (core !== value || hasStaticCode(core))) {
      this.#edits.insert(core.body.start + 1, `static{${patcherCall('members', 'this', literal(label))}}`)
    } else if (core.type === 'ObjectExpression' && isFreezing(core.parent)) {
      this.#edits.insert(core.start, `${HANDLE}().bind(`)
      this.#edits.insert(core.end, `,${literal(label)})`)
    }
    this.#markFresh(core)
    plan.onDefined?.(core, label)
  }

  #markFresh(node: Node): void {
    if (isFunction(node)) this.fresh.add(node)
    const members = isClass(node) ? node.body.body.filter(({ type }) => type === 'MethodDefinition') : node.properties
    for (const { value } of members ?? []) if (value) this.#markFresh(value)
  }

  #insertAfter(anchor: Node, code: string): void {
    const { parent } = anchor
    if (parent.type === 'SequenceExpression') this.#edits.insert(anchor.end, `,${code}`)
    else if (anchor.type !== 'VariableDeclarator') this.#edits.insert(anchor.end, `;${code};`)
    else if (anchor === parent.declarations.at(-1)) this.#edits.insert(parent.end, `;${code};`)
    else this.#edits.insert(anchor.end, `,{}=[${code}]`)
  }
}

/** Classes and objects are patched where they are, so what holds them need not change. */
function staysItself(core: Node): boolean {
  return isClass(core) || core.type === 'ObjectExpression' || core.type === 'NewExpression'
}
