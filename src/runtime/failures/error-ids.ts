// An error's identity, for the records that its text and their parents cannot tie together.
import { types } from '../../platform/system'
import { isObject, ownValue } from '../../values/reflection'
import type { ErrorIdentity } from '../details'
import { policy } from '../sampling/policy'
import { settings } from '../settings'

const MAX_FIELDS = 20
const MAX_WRAPPINGS = 4
const ids = new WeakMap<object, number>()
let lastId = 0

/** The id of the innermost known error that this one wraps, as its `cause` or in any other field. */
function causeIdOf(error: object, wrappings: number): number | undefined {
  if (wrappings === MAX_WRAPPINGS || !types.isNativeError(error)) return undefined
  for (const key of ['cause', ...Object.keys(error).slice(0, MAX_FIELDS)]) {
    const field = ownValue(error, key)
    const id =
      types.isNativeError(field) && field !== error ? (causeIdOf(field, wrappings + 1) ?? ids.get(field)) : undefined
    if (id !== undefined) return id
  }
  return undefined
}

/** An error needs its id before one that wraps it is described. */
export function idOfError(error: unknown): number | undefined {
  if (!isObject(error) || (settings.snapshots.keepsStrings && !policy.tail.keepsErrors)) return undefined
  if (!ids.has(error)) ids.set(error, ++lastId)
  return ids.get(error)
}

export function identityOf(error: unknown): ErrorIdentity | undefined {
  const errorId = idOfError(error)
  if (errorId === undefined) return undefined
  const causeId = causeIdOf(error as object, 0)
  return causeId === undefined ? { errorId } : { errorId, causeId }
}
