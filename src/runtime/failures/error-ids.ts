// An error's identity, for the records that its text and their parents cannot tie together.
import { types } from '../../platform/system'
import { isObject, ownValue } from '../../values/reflection'
import { policy } from '../sampling/policy'
import { settings } from '../settings'

const MAX_FIELDS = 20
const MAX_WRAPPINGS = 4
const ids = new WeakMap<object, number>()
let lastId = 0

/** An error that wraps another, as its `cause` or in any other field, shares that one's id. */
function knownIdOf(error: unknown, wrappings = 0): number | undefined {
  if (!isObject(error)) return undefined
  if (ids.has(error) || wrappings === MAX_WRAPPINGS || !types.isNativeError(error)) return ids.get(error)
  for (const key of ['cause', ...Object.keys(error).slice(0, MAX_FIELDS)]) {
    const field = ownValue(error, key)
    const id = types.isNativeError(field) ? knownIdOf(field, wrappings + 1) : undefined
    if (id !== undefined) return id
  }
  return undefined
}

export function identityOf(error: unknown): { errorId?: number } {
  if (!isObject(error) || (settings.snapshots.keepsStrings && !policy.tail.keepsErrors)) return {}
  const errorId = knownIdOf(error) ?? ++lastId
  ids.set(error, errorId)
  return { errorId }
}
