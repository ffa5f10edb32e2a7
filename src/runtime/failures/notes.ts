// What a call's record gets when something throws.
import type { VariableEntry } from '../../rewrite/facts'
import type { Fields } from '../../values/data'
import { describeError } from '../../values/errors'
import { secretsAmong } from '../../values/secrets/parameters'
import { type Call, State } from '../call'
import { addTo } from '../capture'
import { settings } from '../settings'
import { Level } from '../site'
import { identityOf } from './error-ids'

export const MAX_CAUGHT = 5

/** What a probe knows as an error reaches it. `values` is given under `capture.locals`. */
export interface Sighting {
  error: unknown
  step: number
  values: unknown[] | undefined
}

function localsAt(step: number, variables: VariableEntry[], values: unknown[]): Fields {
  const { snapshots } = settings
  const byName = new Map<string, unknown>()
  // Of two with one name, the inner comes later.
  variables.forEach(([name, from, to, isVar], index) => {
    const isSet = step >= from && step < to
    if (!Object.hasOwn(values, index)) return
    if (isSet || (isVar && values[index] !== undefined && !byName.has(name))) byName.set(name, values[index])
  })
  const names = [...byName.keys()]
  const taken = snapshots.takeArguments([...byName.values()], secretsAmong(names, snapshots.redaction))
  return Object.fromEntries(names.map((name, index) => [name, taken[index] ?? null]))
}

function localsOf({ site, state }: Call, { step, values }: Sighting): { locals?: Fields } {
  const variables = site.body?.variables
  const isWanted = settings.capture.locals && (site.recordLevel >= Level.WithArguments || state !== State.Sampled)
  // After a hot reload, the facts may be those of other code.
  return isWanted && values && variables?.length === values.length ? { locals: localsAt(step, variables, values) } : {}
}

export function noteThrow(call: Call, sighting: Sighting): void {
  const { site } = call
  addTo(call, () => {
    const line = site.lineOf(sighting.step)
    if (line > 0) call.noted.at = line
    const latest = call.details?.caught?.at(-1)
    if (latest && site.body?.recovering?.includes(sighting.step)) latest.rethrown = true
    const { locals } = localsOf(call, sighting)
    if (locals) call.noted.locals = locals
  })
}

/** The latest takes the last place. In a loop that catches without end, it goes without variables. */
export function noteCaught(call: Call, sighting: Sighting): void {
  addTo(call, () => {
    const earlier = call.details?.caught ?? []
    const line = call.site.lineOf(sighting.step)
    const caught = {
      ...(line > 0 && { line }),
      error: describeError(sighting.error, settings.snapshots),
      ...identityOf(sighting.error),
      ...(earlier.length < MAX_CAUGHT && localsOf(call, sighting)),
    }
    call.noted.caught = [...earlier.slice(0, MAX_CAUGHT - 1), caught]
  })
}
