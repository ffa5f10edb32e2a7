import { stringify } from '../platform/system'
import type { Fields, Snapshot } from './data'
import { REDACTED } from './secrets/known'

/** A snapshot as one line of text, much as it would be written in code. Pass it through `printable` for a terminal. */
export function show(snapshot: Snapshot | undefined): string {
  if (snapshot === REDACTED) return REDACTED
  if (typeof snapshot === 'string') return stringify(snapshot)
  if (typeof snapshot !== 'object' || snapshot === null) return String(snapshot)
  if (Array.isArray(snapshot)) return `[${snapshot.map(show).join(', ')}]`
  if (typeof snapshot.$type !== 'string') return showFields(snapshot)
  const { $type, ...fields } = snapshot
  return showTyped($type, fields)
}

function showFields(fields: Fields): string {
  const parts = Object.entries(fields).map(([key, value]) => {
    if (key === '$more') return `… ${show(value)} more`
    return `${/^[\w$]+$/.test(key) ? key : stringify(key)}: ${show(value)}`
  })
  return parts.length > 0 ? `{ ${parts.join(', ')} }` : '{}'
}

function showTyped(type: string, fields: Fields): string {
  const { value, name, size, entries, items } = fields
  const keys = Object.keys(fields).join()
  if (type === 'undefined') return 'undefined'
  if (type === 'more') return `… ${show(fields.count)} more`
  if (type === 'function') return typeof name === 'string' && name ? `[function ${name}]` : '[function]'
  if (keys === '') return `[${type}]`
  if (keys === 'length') return `${type}(${show(fields.length)})`
  if (keys === 'value' && typeof value === 'string') {
    return { number: value, bigint: `${value}n`, symbol: `Symbol(${value})` }[type] ?? `${type}(${show(value)})`
  }
  if (keys === 'size,entries' && Array.isArray(entries)) {
    const pairs = entries.map((entry) => (Array.isArray(entry) ? entry.map(show).join(' => ') : show(entry)))
    return showCollection(type, size, pairs)
  }
  if (keys === 'size,items' && Array.isArray(items)) return showCollection(type, size, items.map(show))
  return `${type} ${showFields(fields)}`
}

function showCollection(type: string, size: Snapshot | undefined, parts: string[]): string {
  if (parts.length === 0) return `${type}(${show(size)})`
  return `${type}(${show(size)}) { ${parts.join(', ')}${size === parts.length ? '' : ', …'} }`
}
