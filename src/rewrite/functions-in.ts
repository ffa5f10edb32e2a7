import { coreOf } from './analysis/definitions'
import type { Outline } from './analysis/outline'
import { functionName, memberName } from './facts'
import { isClass, isFunction, keyOf, type Node, ownNameOf } from './syntax'

export interface NamedFunction {
  fn: Node
  name: string
  /** It is a method on a prototype. */
  inherited?: boolean
}

/** The function that a value is, or those that are written within its class or object literal. */
export function functionsIn(value: Node, name: string): NamedFunction[] {
  if (isFunction(value)) return [{ fn: value, name }]
  const members = isClass(value) ? value.body.body : value.type === 'ObjectExpression' ? value.properties : []
  return members.flatMap((member) => {
    const key = member.value && member.kind !== 'get' && member.kind !== 'set' ? keyOf(member) : undefined
    const isInstanceField = member.type === 'PropertyDefinition' && !member.static
    if (key === undefined || isInstanceField) return []
    const inherited = member.type === 'MethodDefinition' && !member.static
    return functionsIn(coreOf(member.value), memberName(name, key)).map((found) => ({ inherited, ...found }))
  })
}

/** The accessors, private methods and arrow fields of a module's exports, by the names that probes would give them. */
export function unwrappableMembers({ names }: Outline): string[] {
  return names.values().flatMap(([value, exportName]) => {
    const members = isClass(value) ? value.body.body : value.type === 'ObjectExpression' ? value.properties : []
    const prefix = isClass(value) ? functionName(exportName, ownNameOf(value)) : exportName
    return members.flatMap((member) => {
      if (!member.value || !isFunction(coreOf(member.value))) return []
      const isPrivate = member.key.type === 'PrivateIdentifier'
      const key = isPrivate ? `#${member.key.name}` : keyOf(member)
      const accessor = member.kind === 'get' || member.kind === 'set' ? `:${member.kind}` : ''
      const isInstanceField = member.type === 'PropertyDefinition' && !member.static
      return key && (isPrivate || accessor || isInstanceField) ? memberName(prefix, key) + accessor : []
    })
  })
}
