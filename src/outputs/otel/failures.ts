// Whether a call's span is an error, by OpenTelemetry's conventions. They differ from a record's for requests.

import { statusCodeOf } from '../../queries/database'
import { type Http, httpOf } from '../../requests/calls'
import type { Call } from '../../runtime/call'
import type { ErrorSnapshot } from '../../values/errors'

export interface Failure {
  /** For `error.type`. */
  type: string
  description?: string
  exception?: ErrorSnapshot
}

const thrown = (error: ErrorSnapshot, type: string): Failure => ({ type, description: error.message, exception: error })

function requestFailure({ site, error }: Call, { status = 0, cutShort }: Http): Failure | undefined {
  if (cutShort === 'cancelled') return undefined
  // A 4xx is the client's failure, and not the server's.
  const failedStatus = status >= (site.traits.isIncoming ? 500 : 400) ? `${status}` : undefined
  if (!error || !cutShort) return failedStatus ? { type: failedStatus } : undefined
  const type = failedStatus ?? error.name
  return cutShort === 'failed' ? thrown(error, type) : { type, description: error.message }
}

export function failureOf(call: Call): Failure | undefined {
  const { site, error } = call
  const http = httpOf(call)
  if (http) return requestFailure(call, http)
  if (!error) return undefined
  return thrown(error, site.traits.isFunction ? error.name : `${statusCodeOf(call) ?? (error.code || error.name)}`)
}
