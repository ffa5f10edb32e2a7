// What a call's record gets when something throws.
import { describeError } from '../../values/errors'
import type { Call } from '../call'
import { addTo } from '../capture'
import { settings } from '../settings'
import { identityOf } from './error-ids'
import { localsOf, type Sighting } from './locals'

export type { Sighting }

export const MAX_CAUGHT = 5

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
