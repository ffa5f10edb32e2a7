import { type Targets, targetsOf } from '../wrap/targets/targets'
import { startByHand } from './start'

/** Undoes what the call that returned it installed. Calling it again does nothing. */
export type Remove = () => void

/** Selects functions by `<module glob>#<name glob>`. */
export type Selectors = string | string[]

export function expectFunction(value: unknown, what: string): void {
  if (typeof value !== 'function')
    throw new TypeError(`tracer: ${what} must be a function, not ${value === null ? null : typeof value}`)
}

/** `api` is the name of the function that was given the selectors. */
export function targeting(api: string, selectors: Selectors): Targets {
  startByHand()
  return targetsOf(api, selectors)
}
