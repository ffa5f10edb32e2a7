import { counted } from '../../values/counted'
import { duration } from '../../values/duration'
import type { Finding } from './finding'

/** How often it happened, what it cost, and where. */
export function costOf({ finding, count, ms, route, uncaught }: Finding): string {
  const cost = finding === 'error' ? (uncaught ? 'not caught' : 'caught') : `${duration(ms)} in all`
  return `${counted(count, 'time')}, ${cost}${route ? `, in ${route}` : ''}`
}
