import type { Filter } from '../config/config'
import { matcher } from '../config/selector'
import type { Outcome } from './outcome'
import { settings } from './settings'

export interface CallFilter {
  /** Decided once for each function. */
  covers(fn: { module: string; name: string }): boolean
  /** Decided for each call or record. */
  passes(call: { ms: number; outcome: Outcome }): boolean
}

/** The one filter of all outputs, `onCall` and `tracer watch`. */
export function compileFilter({ match, slowerThan = -Infinity, errorsOnly = false }: Filter = {}): CallFilter {
  if (typeof slowerThan !== 'number') throw new TypeError('tracer: slowerThan is a number of milliseconds')
  return {
    covers: match === undefined ? () => true : matcher(match, settings.root),
    passes: ({ ms, outcome }) => ms >= slowerThan && (!errorsOnly || outcome === 'throw'),
  }
}
