// Why a call is in the list.
import { changeText } from '../../outputs/text/call-text'
import type { Found, Needle } from '../../traces/search/contains'
import { shortened } from '../../values/shortened'
import { show } from '../../values/show'
import type { Match } from './search'

const MAX_VALUE_WIDTH = 60
const CONTEXT = 20
const MAX_CHANGES = 5

const PLACES: Record<Found['in'], (path: string) => string> = {
  argument: (path) => `argument ${path}`,
  statement: () => 'statement',
  before: (path) => `old value of ${path}`,
  step: (path) => `variable ${path}`,
  local: (path) => `variable ${path}`,
  caught: () => 'caught error',
  change: (path) => `new value of ${path}`,
  result: (path) => (path ? `result.${path}` : 'result'),
  error: () => 'error',
}

/** A long string is shown around the place that matched. */
function excerpt({ value }: Found, needle: Needle): string {
  if (typeof value !== 'string') return shortened(show(value), MAX_VALUE_WIDTH)
  const start = value.length > MAX_VALUE_WIDTH ? Math.max(0, needle.indexIn(value) - CONTEXT) : 0
  return show(`${start > 0 ? '…' : ''}${shortened(value.slice(start), MAX_VALUE_WIDTH)}`)
}

function foundText(found: Found, needle: Needle): string {
  const { path, line, beneath } = found
  const where = `${line ? ` at line ${line}` : ''}${beneath ? ', by a callee' : ''}`
  return `found in ${PLACES[found.in](path)}${where}: ${excerpt(found, needle)}`
}

export function reasonsFor({ found = [], changes = [] }: Match, needle: Needle | undefined): string[] {
  return [
    ...changes.slice(0, MAX_CHANGES).map((change) => `changed ${changeText(change, MAX_VALUE_WIDTH)}`),
    ...(changes.length > MAX_CHANGES ? [`and ${changes.length - MAX_CHANGES} more`] : []),
    ...found.map((each) => foundText(each, needle as Needle)),
  ]
}

/** For the end of a tree's line. */
export const markFor = ({ found }: Match): string => `← ${found?.[0]?.in ?? 'change'}`
