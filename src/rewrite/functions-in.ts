import { coreOf } from './analysis/definitions'
import { memberName } from './facts'
import { isClass, isFunction, keyOf, type Node } from './syntax'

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
