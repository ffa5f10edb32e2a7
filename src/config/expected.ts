// The selectors that the API has been given so far. A module that loads from then on is prepared for them.
import { parseSelector, type Selector } from './selector'

/** `change` is for advice and swaps, and `load` for `whenLoaded`. */
export type Purpose = 'change' | 'load'
export type Expectation = [purpose: Purpose, selector: string, root: string]

const selectors: Record<Purpose, Map<string, Selector>> = { change: new Map(), load: new Map() }
let passOn: ((expectation: Expectation) => void) | undefined

export function expect(...expectation: Expectation): void {
  const [purpose, text, root] = expectation
  if (selectors[purpose].has(text)) return
  selectors[purpose].set(text, parseSelector(text, root))
  passOn?.(expectation)
}

export const isAnyExpected = (purpose: Purpose): boolean => selectors[purpose].size > 0
export const expected = (purpose: Purpose): Selector[] => [...selectors[purpose].values()]

/** For hooks that run on a thread of their own, and so have a copy of this module. */
export function onExpectation(listener: (expectation: Expectation) => void): void {
  passOn = listener
}
