// Gives the classes that exist the methods of the latest version, and takes away those that it has dropped.
import type { AnyFunction } from '../../platform/any-function'
import { type Surroundings, surroundings } from '../../runtime/probes/scopes'
import type { FunctionCode, Member } from '../reading/code'
import type { Copy, Lineage, LiveCode } from './lineage'

interface Methods {
  present: Map<Lineage, Member>
  /** For when the edit is undone. */
  removed: WeakMap<Lineage, AnyFunction>
}

const methodsOf = new WeakMap<object, Methods>()

export const nameOfMember = ({ key, part }: Member): string => (part === 'value' ? key : `${part} ${key}`)

export function putMember(holder: object, { key, part }: Member, value: unknown, enumerable: boolean): void {
  const own = part === 'value' ? { value, writable: true } : { [part]: value }
  Object.defineProperty(holder, key, { ...own, enumerable, configurable: true })
}

/** The other half of an accessor stays. */
export function takeMember(holder: object, { key, part }: Member): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(holder, key)
  if (part !== 'value' && descriptor?.[part === 'get' ? 'set' : 'get'])
    Object.defineProperty(holder, key, { [part]: undefined })
  else Reflect.deleteProperty(holder, key)
  return descriptor?.[part]
}

export function updateMethods(defined: object, copy: Copy, wanted: LiveCode[]): void {
  const methods = methodsOf.get(defined) ?? { present: new Map(copy.methods), removed: new WeakMap() }
  methodsOf.set(defined, methods)
  const { present, removed } = methods
  const homeOf = ({ isStatic }: Member): object => (isStatic ? defined : (defined as AnyFunction).prototype)
  for (const [lineage, member] of present) {
    if (wanted.some((method) => method.lineage === lineage)) continue
    removed.set(lineage, takeMember(homeOf(member), member) as AnyFunction)
    present.delete(lineage)
  }
  for (const { lineage, code, piece } of wanted.filter((method) => !present.has(method.lineage))) {
    const member = (code as FunctionCode).member as Member
    const around = { ...(surroundings.get(defined) as Surroundings), home: homeOf(member) }
    const method = removed.get(lineage) ?? piece?.make(around, nameOfMember(member))
    if (!method) continue
    putMember(around.home, member, method, false)
    present.set(lineage, member)
  }
}
