// A difference within a call, in words.
import type { Snapshot } from '../../values/data'
import { shortened } from '../../values/shortened'
import { show } from '../../values/show'
import type { Mismatch } from './mismatches'

const MAX_WIDTH = 100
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
  return `${root}${steps.map(stepText).join('')}: ${valueTexts(value.before, value.after).join(' → ')}`
}
