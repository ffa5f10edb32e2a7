// The values that go with a statement, with those hidden that may be a secret column's.
import { types } from '../platform/system'
import { settings } from '../runtime/settings'
import { isObject, ownValue } from '../values/reflection'
import type { SecretPlaces } from '../values/secrets/columns'

const MAX_COLUMNS = 200

/** A value that only may be the secret is remembered only if it looks like a key. */
const hidden = (value: unknown, isSure: boolean): string => settings.snapshots.hide(value, isSure ? 'password' : '')

/** MySQL's `??` takes a list of columns as a value. */
function listsSecretColumn(value: unknown): boolean {
  if (types.isProxy(value) || !Array.isArray(value)) return false
  const { redaction } = settings.snapshots
  for (let i = 0; i < value.length && i < MAX_COLUMNS; i++)
    if (redaction.followsSecretName(ownValue(value, i), '')) return true
  return false
}

/** A copy of an object of named values, if it has any at these places. */
function withHidden(values: unknown, { sure }: SecretPlaces): unknown {
  if (sure.size === 0 || !isObject(values) || types.isProxy(values) || ArrayBuffer.isView(values)) return values
  const keys = Array.isArray(values) ? [] : Object.keys(values).filter((key) => sure.has(key))
  if (keys.length === 0) return values
  const secrets = keys.map((key) => [
    key,
    { value: hidden(ownValue(values, key), true), enumerable: true, writable: true },
  ])
  return Object.defineProperties({}, { ...Object.getOwnPropertyDescriptors(values), ...Object.fromEntries(secrets) })
}

export function withoutSecrets(values: unknown[], places: SecretPlaces): unknown[] {
  const columnsAt = values.findIndex(listsSecretColumn)
  if (places.sure.size === 0 && !places.hidesAll && columnsAt === -1) return values
  return values.map((value, place) => {
    if (places.sure.has(place)) return hidden(value, true)
    const rest = withHidden(value, places)
    return places.hidesAll || (columnsAt !== -1 && place > columnsAt) ? hidden(rest, false) : rest
  })
}
