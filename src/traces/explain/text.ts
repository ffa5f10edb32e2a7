// The parts of a finding's text that the terminal and the page share.

import { counted } from '../../values/counted'
import { duration } from '../../values/duration'
import { shortened } from '../../values/shortened'
import { show } from '../../values/show'
import type { Finding } from './finding'

const MAX_VARIABLES = 8
const MAX_VALUE_LENGTH = 120
const MAX_STEPS = 6

export const nameIn = (id: string): string => id.slice(id.indexOf('#') + 1)

export const megabytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toPrecision(2))} MB`

function outcomeOf({ finding, ms, uncaught, failedRequest }: Finding): string {
  const fate = [...(uncaught ? ['not caught'] : []), ...(failedRequest ? ['failed the request'] : [])]
  if (finding === 'error') return fate.join(', ') || (uncaught === false ? 'caught' : 'answered as a failure')
  // A leak's time is how long it lasted, and not what anyone waited.
  const isLeak = finding === 'transaction' || finding === 'memory'
  return [...(isLeak ? [] : [`${duration(ms)} in all`]), ...fate].join(', ')
}

function routesOf({ route, routes = route ? [route] : [] }: Finding): string | undefined {
  const [first, second] = routes
  if (routes.length > 2) return `in ${first} and ${routes.length - 1} other routes`
  return second ? `in ${first} and ${second}` : first && `in ${first}`
}

/** How often it happened, what it cost, and where. */
export function costOf(found: Finding): string {
  const { finding, count, startup } = found
  // A heap grows all the time, and not so many times.
  const times = finding !== 'memory' && counted(count, 'time')
  return [times, outcomeOf(found), routesOf(found), startup && 'at start-up'].filter(Boolean).join(', ')
}

/** `GET /orders > list > find`. Of a long way, it keeps both ends. */
export function wayTo({ path }: Pick<Finding, 'path'>): string {
  const names = path.filter((id, index) => id !== path[index - 1]).map(nameIn)
  return (names.length > MAX_STEPS ? [names[0], '…', ...names.slice(2 - MAX_STEPS)] : names).join(' > ')
}

/** `name = value`, with those that the line of source mentions first. */
export function variablesOf({ locals, source = '' }: Finding): string[] {
  const mentioned = new Set(source.match(/[\p{ID_Continue}$]+/gu))
  const variables = Object.entries(locals ?? {}).sort(([a], [b]) => Number(mentioned.has(b)) - Number(mentioned.has(a)))
  const lines = variables
    .slice(0, MAX_VARIABLES)
    .map(([name, value]) => `${name} = ${shortened(show(value), MAX_VALUE_LENGTH)}`)
  return variables.length > MAX_VARIABLES ? [...lines, `and ${variables.length - MAX_VARIABLES} more`] : lines
}
