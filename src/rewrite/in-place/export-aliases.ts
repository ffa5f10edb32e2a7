// An ES module's export and its own calls share one binding. To trace the one and not the other, the export moves to a
// second binding. A recursive function then costs one record and no extra stack, as it does behind a facade.

import type { Outline } from '../analysis/outline'
import { isReassigned } from '../analysis/uses'
import { type Edits, literal } from '../edits'
import { HANDLE } from '../facts'
import type { Binding } from '../syntax'
import { isFunction, type Node } from '../syntax'

export class ExportAliases {
  readonly #outline: Outline
  readonly #aliases = new Map<Binding, string>()

  constructor(outline: Outline) {
    this.#outline = outline
    for (const { binding } of outline.localExports) {
      if (this.#isOnlyCalled(binding) && !this.#aliases.has(binding))
        this.#aliases.set(binding, `${HANDLE}${this.#aliases.size}`)
    }
  }

  of(binding: Binding): string | undefined {
    return this.#aliases.get(binding)
  }

  /** Blanks out the module's exports of its own bindings, and gives the code that exports them anew. */
  redirect(edits: Edits): string {
    if (this.#aliases.size === 0) return ''
    const { program, localExports, defaultValue } = this.#outline
    for (const { type, source, declaration, start, end } of program.body) {
      if (!type.startsWith('Export') || source || (declaration && declaration === defaultValue)) continue
      // The semicolon ends the statement before, as `export` did.
      edits.overwrite(start, declaration?.start ?? end, ';')
    }
    const list = localExports.map(({ binding, name }) => `${this.of(binding) ?? binding.name} as ${literal(name)}`)
    const stubs = [...this.#aliases].map(([binding, alias]) => hoistedStub(binding, alias))
    return `export{${list.join()}};${stubs.join('')}`
  }

  #isOnlyCalled(binding: Binding): boolean {
    const outline = this.#outline
    const definer = binding.declarations[0]?.parent as Node
    const value = definer.type === 'VariableDeclarator' ? definer.init : definer
    return (
      !!value &&
      isFunction(value) &&
      outline.usesItself(binding) &&
      !outline.usesAsValue(binding) &&
      !isReassigned(binding)
    )
  }
}

/** On an import cycle, a declared function can be called before its module has run. This stands in until then. */
function hoistedStub({ name, declarations }: Binding, alias: string): string {
  const { type, params } = (declarations[0] as Node).parent
  if (type !== 'FunctionDeclaration') return ''
  const firstOptional = params.findIndex((param) => param.type === 'AssignmentPattern' || param.type === 'RestElement')
  const list = params
    .slice(0, firstOptional === -1 ? undefined : firstOptional)
    .map((_, index) => `${HANDLE}Arg${index}`)
  return `function ${alias}(${list.join()}){return new.target?new ${name}(...arguments):${name}.apply(this,arguments)}`
}
