// Which changes are those of a field that is given by its name or its path.

import { isDeepStrictEqual } from 'node:util'
import type { Change } from '../../runtime/details'
import type { Fields, Snapshot } from '../../values/data'
import { isObject } from '../../values/reflection'

/** Gives the parts of a change that concern the field. */
export type Field = (change: Change) => Change[]

const UNDEFINED = { $type: 'undefined' }

const keysOf = (path: string): string[] => path.split('.').map((key) => key.replace(/^#/, ''))

/** Not an object that a limit has cut to its class. */
const hasContents = (value: Snapshot): value is Fields =>
  isObject(value) && (!('$type' in value) || Object.keys(value).some((key) => !/^(\$type|length|value)$/.test(key)))

/** Where one object replaced another: the fields in which they differ. */
function differences({ path, before, after }: Change): Change[] {
  if (!hasContents(before) || !hasContents(after)) return []
  const at = (fields: Fields, key: string): Snapshot =>
    Object.hasOwn(fields, key) ? (fields[key] as Snapshot) : UNDEFINED
  const isKnown = (key: string): boolean => [before, after].every((each) => key in each || !('$more' in each))
  return Object.keys({ ...before, ...after })
    .filter((key) => key !== '$type' && key !== '$more' && isKnown(key))
    .map((key) => ({ path: `${path}.${key}`, before: at(before, key), after: at(after, key) }))
    .filter((change) => !isDeepStrictEqual(change.before, change.after))
}

/** The name may be any run of a path's keys, and `*` stands for one key. */
export function fieldFor(name: string): Field {
  const wanted = keysOf(name.replace(/\[(\d+|\*)\]/g, '.$1').replace(/^\./, ''))
  if (wanted.includes(''))
    throw new Error(`--changed takes a field's name or path, such as price or order.items.0.price, not "${name}"`)
  const isIn = (keys: string[]): boolean =>
    keys.some(
      (_, start) =>
        start + wanted.length <= keys.length &&
        wanted.every((key, index) => key === '*' || key === keys[start + index]),
    )
  const field: Field = (change) => (isIn(keysOf(change.path)) ? [change] : differences(change).flatMap(field))
  return field
}
