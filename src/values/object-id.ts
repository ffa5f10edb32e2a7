// MongoDB's ObjectId, read from its fields, since its methods are the app's code.
import { types } from '../platform/system'
import { inheritedDescriptor, ownValue } from './reflection'

const BYTES = 12

export const isObjectId = (value: object, classNames: string[]): boolean =>
  classNames.some((name) => /^_?ObjectI[dD]$/.test(name)) && inheritedDescriptor(value, '_bsontype') !== undefined

function hexOf(parts: unknown[], digits: number): string | undefined {
  if (!parts.every((part) => typeof part === 'number')) return undefined
  return parts.map((part) => part.toString(16).padStart(digits, '0')).join('')
}

/** bson keeps the bytes in one buffer, under a key that differs by version, or of late in four numbers. */
export function textOfObjectId(id: object): string | undefined {
  const bytes = Reflect.ownKeys(id)
    .map((key) => ownValue(id, key))
    .find(types.isUint8Array)
  if (bytes)
    return hexOf(
      Array.from({ length: BYTES }, (_, index) => bytes[index]),
      2,
    )
  return hexOf(
    ['i0', 'i1', 'i2', 'i3'].map((key) => ownValue(id, key)),
    6,
  )
}
