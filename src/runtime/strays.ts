// An old driver runs each callback in the context of the request that opened its socket, so all that follows has strayed
// from its own request. A handler that is given a response says which that is.
import type { Arguments, Call } from './call'

/** Set once there has been a request. Gives the unfinished one that a response answers. */
export const responses: { requestOf?: (response: unknown) => Call | undefined } = {}

/** Handlers take it second, and error handlers third. */
const LAST_PLACE = 2

/** For a call that has no unfinished request above it. */
export function requestOfStray(ancestor: Call | undefined, args: Arguments): Call | undefined {
  const { requestOf } = responses
  if (requestOf === undefined || ancestor?.request !== undefined || ancestor?.site.traits.isIncoming) return undefined
  if (typeof args === 'function') return undefined
  for (let place = 1; place <= LAST_PLACE && place < args.length; place++) {
    const request = requestOf(args[place])
    if (request !== undefined) return request
  }
  return undefined
}
