// Ways to make a line fit into one write to a pipe.

import { printable } from '../../platform/printable'
import { toJson } from '../../values/json'

type Fields = Record<string, unknown>
type Slot = { owner: Fields; key: string }
const TOO_LONG = { $type: 'too long' }
/** Readers expect these to be lists, so nothing can stand in for them. */
const LISTS = ['steps', 'changed']

export function shortenText(line: string, bytes: number): string {
  return `${Buffer.from(line).toString('utf8', 0, bytes - 8)}…\n`
}

/** Leaves out a record's values, the longest first. A trace event has a comma before it, and its values in `args`. */
export function shortenRecord(line: string, bytes: number): string {
  const comma = line.startsWith(',') ? ',' : ''
  const whole = JSON.parse(line.slice(comma.length)) as Fields
  const call = (comma ? whole.args : whole) as Fields
  const args = (call.args ?? []) as unknown as Fields
  const locals = (call.locals ?? {}) as Fields
  const slotsOf = (owner: Fields, keys = Object.keys(owner)): Slot[] => keys.map((key) => ({ owner, key }))
  const slots = [...slotsOf(args), ...slotsOf(locals), ...slotsOf(call, ['result', ...LISTS])]
  const sizeOf = ({ owner, key }: Slot): number => toJson(owner[key] ?? null).length
  let text = line
  for (const { owner, key } of slots.sort((a, b) => sizeOf(b) - sizeOf(a))) {
    if (Buffer.byteLength(text) <= bytes) break
    if (owner === call && LISTS.includes(key)) delete call[key]
    else if (key in owner) owner[key] = TOO_LONG
    text = `${comma}${printable(toJson(whole))}\n`
  }
  return text
}
