import { matcher } from '../config/selector'
import { settings } from '../runtime/settings'
import { startByHand } from './start'

/** Undoes what the call that returned it installed. Calling it again does nothing. */
export type Remove = () => void

/** Selects functions by `<module glob>#<name glob>`. */
export type Selectors = string | string[]

export function expectFunction(value: unknown, what: string): void {
  if (typeof value !== 'function')
    throw new TypeError(`tracer: ${what} must be a function, not ${value === null ? null : typeof value}`)
}

export function selecting(selectors: Selectors): ReturnType<typeof matcher> {
  startByHand()
  return matcher(selectors, settings.root)
}
