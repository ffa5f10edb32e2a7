// What a module exports, as far as its text says, and the names that its bindings are traced under as a result.

import { functionName, memberName, memberPrefix, WHOLE_MODULE } from '../facts'
import type { Binding } from '../syntax'
import { contains, declaredBy, isCallOf, isClass, isFunction, keyOf, type Node, type Path, stringOf } from '../syntax'
import { coreOf, type Definition } from './definitions'

export interface LocalExport {
  binding: Binding
  name: string
}

/** The exports of an ES module that stand for bindings of its own. */
export function localExports(statements: Node[]): LocalExport[] {
  return statements.flatMap((statement) => {
    if (!statement.type.startsWith('Export') || statement.source) return []
    const { declaration } = statement
    if (statement.type === 'ExportDefaultDeclaration') {
      const binding = declaration?.type.endsWith('Declaration') && declaration.id?.binding
      return binding ? [{ binding, name: 'default' }] : []
    }
    if (!declaration) {
      // A type has no binding.
      return statement.specifiers
        .filter(({ local }) => local.binding)
        .map(({ local, exported }) => ({
          binding: local.binding as Binding,
          name: stringOf(exported) ?? exported.name,
        }))
    }
    const identifiers = (declaration.declarations ?? [declaration]).flatMap(({ id }) => declaredBy(id))
    return identifiers
      .filter(({ binding }) => binding)
      .map(({ binding, name }) => ({ binding: binding as Binding, name }))
  })
}

/** The keys of a path beneath `exports` or `module.exports`. */
export function commonjsKeys({ root, keys }: Path): string[] | undefined {
  if (root.binding) return undefined
  if (root.name === 'exports') return keys
  return root.name === 'module' && keys[0] === 'exports' ? keys.slice(1) : undefined
}

function returnedIdentifier(fn: Node): Node | undefined {
  if (!isFunction(fn) || fn.params.length > 0) return undefined
  const { body } = fn
  const [only, ...rest] = body.type === 'BlockStatement' ? body.body : [undefined]
  const returned = only ? rest.length === 0 && only.type === 'ReturnStatement' && only.argument : body
  return returned && returned.type === 'Identifier' ? returned : undefined
}

/** Compilers export through getters that cannot be replaced: `__export(target, { add: () => add })` and the like. */
export function getterExports(statements: Node[]): LocalExport[] {
  const found: LocalExport[] = []
  const collect = (node: Node): boolean => {
    const binding = node.type === 'Property' && returnedIdentifier(node.value)?.binding
    if (!binding) return false
    const holder = node.parent.parent
    if (holder.type !== 'CallExpression' && node.kind !== 'get') return false
    const name = isCallOf(holder, 'Object.defineProperty') ? stringOf(holder.arguments[1]) : keyOf(node)
    if (name) found.push({ binding, name })
    return false
  }
  for (const statement of statements) contains(statement, collect)
  return found
}

/** Follows exported values to the bindings and definitions that they are made of, nearest first. */
export class ExportNames {
  /** Export names, or paths of them such as `api.find`. */
  readonly ofBindings = new Map<Binding, string>()
  readonly #definitions = new Map<Binding, Definition[]>()
  readonly #queue: [value: Node, name: string][] = []
  readonly #owner: Node

  constructor(definitions: Definition[], owner: Node) {
    this.#owner = owner
    for (const definition of definitions) {
      for (const { root } of definition.targets) {
        const known = root.binding && this.#definitions.get(root.binding)
        if (known) known.push(definition)
        else if (root.binding) this.#definitions.set(root.binding, [definition])
      }
    }
  }

  /** What a binding is first set to. */
  valueOf(binding: Binding): Node | undefined {
    const isOwn = ({ root, keys }: Path): boolean => root.binding === binding && keys.length === 0
    const definition = this.#definitions.get(binding)?.find(({ targets }) => targets.some(isOwn))
    return definition && !definition.destructures ? coreOf(definition.value) : undefined
  }

  /** The name of `value.keys`, where `value` goes by `name`. */
  memberNameOf(value: Node | undefined, name: string, keys: string[]): string {
    if (keys.length === 0) return name
    const core = value?.binding ? this.valueOf(value.binding) : value
    const isCallable = core && (isFunction(core) || isClass(core))
    const ownName = isCallable ? (core.id?.name ?? value?.binding?.name ?? '') : undefined
    const prefix =
      keys[0] === 'prototype'
        ? functionName(name, ownName ?? '')
        : memberPrefix(name, ownName, core !== undefined && isClass(core))
    return keys.filter((key) => key !== 'prototype').reduce(memberName, prefix)
  }

  addBinding(binding: Binding, name: string): void {
    if (binding.owner !== this.#owner || binding.imported) return
    const known = this.ofBindings.get(binding)
    if (known !== undefined) {
      const isBetter = name === binding.name || (known === 'default' && !name.includes('.'))
      if (isBetter && known !== WHOLE_MODULE) this.ofBindings.set(binding, name)
      return
    }
    this.ofBindings.set(binding, name)
    for (const { targets, value, destructures } of this.#definitions.get(binding) ?? []) {
      const { root, keys } = targets.find((target) => target.root.binding === binding) as Path
      if (!destructures) this.addValue(value, this.memberNameOf(root, name, keys))
    }
  }

  addValue(value: Node, name: string): void {
    this.#queue.push([coreOf(value), name])
  }

  resolve(): void {
    for (const [value, name] of this.#queue) {
      const related = value.type === 'NewExpression' ? value.callee : isClass(value) ? value.superClass : undefined
      if (value.binding) this.addBinding(value.binding, name)
      else if (related?.binding && !this.ofBindings.has(related.binding)) this.addBinding(related.binding, related.name)
      else if (isCallOf(value, 'Object.assign')) for (const part of value.arguments) this.addValue(part, name)
      else if (value.type === 'ObjectExpression') this.#addProperties(value, name)
    }
  }

  /** Each value that has been reached, with its name. */
  values(): [value: Node, name: string][] {
    return this.#queue
  }

  /** The names whose values pass `test`. */
  namesOf(test: (value: Node) => boolean): string[] {
    return this.#queue.flatMap(([value, name]) => (test(value) ? name : []))
  }

  #addProperties(object: Node, name: string): void {
    for (const property of object.properties) {
      const key = property.kind === 'init' ? keyOf(property) : undefined
      if (property.type === 'SpreadElement') this.addValue(property.argument as Node, name)
      else if (key !== undefined && key !== WHOLE_MODULE) this.addValue(property.value, memberName(name, key))
    }
  }
}
