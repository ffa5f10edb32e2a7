// Which proxy stands for which of a library's functions or objects. Each has one, wherever it turns up.
import { fs } from '../../platform/system'
import { pathOf } from '../../runtime/call-site'
import { asOwnWork } from '../../runtime/context'
import { nameOf } from '../../values/reflection'
import { scriptOf } from './scripts'

const byOriginal = new WeakMap<object, object>()
const byStandIn = new WeakMap<object, object>()
/** Those that have taken their original's place in an object, where the package finds them too. */
const installed = new WeakSet<object>()
const comparedByName = new WeakMap<object, boolean>()

function isComparedByName(fn: object): boolean {
  const name = nameOf(fn).replace(/\W/g, '\\$&')
  const comparison = new RegExp(`[!=]=\\s*${name}(?![\\w$.(])|(?<![\\w$.])${name}\\s*[!=]=`)
  try {
    return name !== '' && comparison.test(fs.readFileSync(pathOf(scriptOf(fn)), 'utf8'))
  } catch {
    return false
  }
}

export const standIns = {
  add(original: object, standIn: object): void {
    byOriginal.set(original, standIn)
    byStandIn.set(standIn, original)
  },
  noteInstalled: (standIn: object): void => void installed.add(standIn),
  isOne: (value: unknown): boolean => byStandIn.has(value as object),
  forApp: <T>(value: T): T => (byOriginal.get(value as object) as T | undefined) ?? value,
  originalOf: <T>(value: T): T => (byStandIn.get(value as object) as T | undefined) ?? value,

  /** An argument as the package knows it, since it may look for that very function. */
  forPackage(value: unknown): unknown {
    const original = typeof value === 'function' && byStandIn.get(value)
    if (!original) return value
    if (!installed.has(value)) return original
    if (!comparedByName.has(original))
      comparedByName.set(
        original,
        asOwnWork(() => isComparedByName(original)),
      )
    return comparedByName.get(original) ? original : value
  },
}
