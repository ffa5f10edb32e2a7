// Finds a value among all that a record holds.

import type { Snapshot } from '../../values/data'
import { ownChanges } from '../own-changes'
import type { Shown } from '../shown'

/** Where a call has the value. */
export interface Found {
  in: 'argument' | 'before' | 'step' | 'local' | 'caught' | 'change' | 'statement' | 'result' | 'error'
  /** From the parameter, variable or changed field, or within the result or error. */
  path: string
  /** The whole value at that path, such as the string that has the text. */
  value: Snapshot
  line?: number
  /** The change was a callee's. */
  beneath?: true
}

export interface Needle {
  /** Whether a value that is no string is the one, by the way that it is written. */
  is(written: string): boolean
  /** Where a string has it, or -1. */
  indexIn(text: string): number
}

const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i
/** Their fields describe a value, and are not its contents. */
const OPAQUE_TYPES = new Set(['more', 'function', 'string'])
const MAX_FOUND = 5

function unquoted(text: string): string | undefined {
  try {
    return text.startsWith('"') ? JSON.parse(text) : undefined
  } catch {
    return undefined
  }
}

export function needleFor(wanted: string): Needle {
  const exact = unquoted(wanted)
  if (exact !== undefined) return { is: () => false, indexIn: (text) => (text === exact ? 0 : -1) }
  if (!NUMBER.test(wanted)) return { is: (written) => written === wanted, indexIn: (text) => text.indexOf(wanted) }
  // Not a part of a longer number, a word or a hash. A unit may follow.
  const whole = new RegExp(`(?<![A-Za-z\\d]|\\d\\.)${wanted.replace(/[.+]/g, '\\$&')}(?!\\.?\\d|[a-f]+\\d)`)
  // Digits that a double cannot hold must not match their neighbours.
  const usual = /^-?\d{16,}$|^-0$/.test(wanted) ? wanted : `${Number(wanted)}`
  return { is: (written) => written === usual, indexIn: (text) => text.search(whole) }
}

type Hit = [keys: (string | number)[], value: Snapshot]

function hitAmong(parts: Iterable<[string | number, Snapshot]>, needle: Needle): Hit | undefined {
  for (const [key, part] of parts) {
    if (key === '$type' || key === '$more') continue
    const hit = hitIn(part, needle)
    if (hit) return [[key, ...hit[0]], hit[1]]
    // A key may be data, such as an id.
    if (typeof key === 'string' && needle.indexIn(key) !== -1) return [[key], part]
  }
  return undefined
}

/** The first place in a value that has it. */
function hitIn(value: Snapshot | undefined, needle: Needle): Hit | undefined {
  if (value === undefined) return undefined
  if (typeof value === 'string') return needle.indexIn(value) === -1 ? undefined : [[], value]
  if (typeof value !== 'object' || value === null) return needle.is(`${value}`) ? [[], value] : undefined
  if (Array.isArray(value)) return hitAmong(value.entries(), needle)
  const { $type: type, ...fields } = value
  if (typeof type !== 'string') return hitAmong(Object.entries(value), needle)
  if (type === 'undefined') return needle.is(type) ? [[], value] : undefined
  if (type === 'number' || type === 'bigint') return needle.is(`${fields.value}`) ? [[], value] : undefined
  const keys = Object.keys(fields).join()
  if (OPAQUE_TYPES.has(type) || keys === 'length') return undefined
  if (keys === 'value' && typeof fields.value === 'string') return hitIn(fields.value, needle) && [[], value]
  if (/^(size,)?(items|entries)$/.test(keys)) return hitIn(fields.items ?? fields.entries, needle)
  return hitAmong(Object.entries(fields), needle)
}

/** The first few places, in the order in which the call came to them. */
export function findIn({ record, parameters = [] }: Shown, needle: Needle): Found[] {
  const found: Found[] = []
  function look(place: Found['in'], root: string, value: Snapshot | undefined, more?: Partial<Found>): void {
    // A loop must leave room for how the call ended.
    const isFull = found.length >= MAX_FOUND && place !== 'result' && place !== 'error'
    const hit = isFull ? undefined : hitIn(value, needle)
    if (!hit) return
    const path = (root ? [root, ...hit[0]] : hit[0]).join('.')
    if (!found.some((each) => each.in === place && each.path === path))
      found.push({ in: place, path, value: hit[1], ...more })
  }
  function lookAtVariables(place: Found['in'], variables: unknown, line?: number): void {
    for (const [name, value] of Object.entries(variables ?? {})) look(place, name, value, line ? { line } : {})
  }
  const { args = [], changed = [], steps = [], caught = [], error } = record
  for (const [index, value] of args.entries()) {
    const parameter = parameters[index] ?? ''
    look('argument', /^[\p{ID_Continue}$]+$/u.test(parameter) ? parameter : `args.${index}`, value)
  }
  look('statement', '', record.statement)
  const own = ownChanges(record).length
  const whose = (index: number): Partial<Found> => (index < own ? {} : { beneath: true })
  for (const [index, { path, before }] of changed.entries()) look('before', path, before, whose(index))
  for (const { line, set } of steps) lookAtVariables('step', set, line)
  for (const { line, error, locals } of caught) {
    look('caught', '', Object.values(error).join(': '), line ? { line } : {})
    lookAtVariables('local', locals, line)
  }
  for (const [index, { path, after }] of changed.entries()) look('change', path, after, whose(index))
  lookAtVariables('local', record.locals, record.at)
  look('result', '', record.result)
  if (error) look('error', '', Object.values(error).join(': '))
  return found
}
