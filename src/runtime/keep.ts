// `keep`: failures and slow requests are recorded, whatever `sample` and `budget` say. A probe's `catch` runs only when
// something throws, so the path that goes well pays nothing for that.
import type { Keep } from '../config/config'
import { now } from '../platform/system'
import type { Call } from './call'
import { quiet, reveal } from './quiet'
import type { Site } from './site'
import { noteSlowRequest } from './slow-routes'
import { untimedThrows } from './untimed-calls'

const ERRORS_PER_SECOND = 10

/** All functions share the second, so that the frames of one error are kept or left out together. */
const errors = { since: -Infinity, counts: new Map<Site, number>() }

function hasRoomForError(site: Site): boolean {
  const time = now()
  if (time - errors.since >= 1000) Object.assign(errors, { since: time, counts: new Map() })
  const count = errors.counts.get(site) ?? 0
  if (count < ERRORS_PER_SECOND) errors.counts.set(site, count + 1)
  return count < ERRORS_PER_SECOND
}

export function startKeeping({ errors: keepsErrors = false, slowerThan = Infinity }: Keep): void {
  if (keepsErrors) untimedThrows.isWanted = hasRoomForError
  quiet.policy = {
    onEnd(call: Call): void {
      if (!call.site.traits.isIncoming) return
      const isSlow = call.ms > slowerThan && call.details?.streaming !== true
      const hasFailed = keepsErrors && call.outcome === 'throw'
      if (call.isQuiet && (isSlow || (hasFailed && hasRoomForError(call.site)))) reveal(call)
      if (isSlow && !call.sampled) noteSlowRequest(call)
    },
  }
}
