// What Istanbul adds to a module to measure coverage, under Jest, nyc and Vitest. People name things `cov_…` too, so shapes count.
import type { Node } from './syntax'

/** The function that gives a module's counters. */
export function holdsCounters({ body }: Node): boolean {
  const declares = (name: string): boolean => body.body.some(({ declarations }) => declarations?.[0]?.id?.name === name)
  return body?.type === 'BlockStatement' && declares('gcv') && declares('coverageData')
}

/** The call in `cov_1x2y().s[3]++`. */
export const fetchesCounters = ({ callee, parent }: Node): boolean =>
  callee?.name?.startsWith('cov_') === true && /^(s|f|b|bT)$/.test(parent.property?.name ?? '')
