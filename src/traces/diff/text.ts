// A difference within a call, in words.

import type { Change } from '../../runtime/details'
import type { Snapshot } from '../../values/data'
import { shortened } from '../../values/shortened'
import { show } from '../../values/show'
import type { Branch, Way } from './branches'
import type { Mismatch } from './mismatches'
import type { ValueDifference } from './values'

const MAX_WIDTH = 100
const MAX_VARIABLES = 4
const LEAD = 30
const NAME = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u

const stepText = (step: string | number): string =>
  typeof step === 'string' && NAME.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`

/** Long strings are shown from just before where they part. */
function valueTexts(before: Snapshot | undefined, after: Snapshot | undefined): string[] {
  let same = 0
  if (typeof before === 'string' && typeof after === 'string')
    while (same < before.length && before[same] === after[same]) same++
  return [before, after].map((value) => {
    if (value === undefined) return 'missing'
    return shortened(show(same > 2 * LEAD ? `…${(value as string).slice(same - LEAD)}` : value), MAX_WIDTH)
  })
}

const differenceText = ({ path: [root, ...steps], before, after }: ValueDifference): string =>
  `${root}${steps.map(stepText).join('')}: ${valueTexts(before, after).join(' → ')}`

/** As in `result.limits.retries: 3 → 0`. An argument goes by its parameter's name. */
export function valueChangeText({
  kind,
  calls,
  value,
}: Pick<Mismatch, 'kind' | 'calls' | 'value'>): string | undefined {
  if (!value) return undefined
  const [head, ...steps] = value.path
  const parameter = calls[1]?.parameters?.[head as number] ?? ''
  const root = kind === 'ending' ? head : NAME.test(parameter) ? parameter : `arguments[${head}]`
  return differenceText({ ...value, path: [root as string, ...steps] })
}

export const changeText = ({ path, before, after }: Change): string => differenceText({ path: [path], before, after })

/** The variables that the line itself names come first. */
export function variableTexts({ variables }: Branch, source = ''): string[] {
  const words = new Set(source.split(/[^\p{ID_Continue}$#]+/u))
  const isNamed = ({ path }: ValueDifference): number =>
    Number(`${path[0]}`.split('.').every((word) => words.has(word)))
  return variables
    .toSorted((a, b) => isNamed(b) - isNamed(a))
    .slice(0, MAX_VARIABLES)
    .map(differenceText)
}

const WAYS = { call: 'made the call', end: 'ran to its end', throw: 'threw', unknown: 'went another way' }

export function wayText(way: Way): string {
  if ('line' in way) return `${way.to === 'line' ? 'went on to' : 'returned at'} line ${way.line}`
  if ('variable' in way) return `${way.to === 'set' ? 'set' : 'did not set'} ${way.variable}`
  return WAYS[way.to]
}
