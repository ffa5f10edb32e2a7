// Ties an error that a framework has taken to its request. A pool or a queue may call back in another request's async
// context, so the response counts for more.
import type { Call } from '../../runtime/call'
import { activeCall } from '../../runtime/context'
import { onHanded } from '../../runtime/failures/held'
import { waitingCalls } from '../../runtime/unfinished'

function requestOf(response: { stream?: object }): Call | undefined {
  function isIt(call: Call | undefined): boolean {
    // An `Exchange`, whose file imports the frameworks. Over HTTP/2 it has the response's stream.
    const own = (call?.progress as { response?: object } | undefined)?.response
    return own !== undefined && (own === response || own === response.stream)
  }
  const active = activeCall()
  return [active, active?.request].find(isIt) ?? waitingCalls().find(isIt)
}

/** `response` is Node's. Without one, the async context says which request it is. */
export function handError(error: unknown, response?: object): void {
  if (typeof error !== 'object' || error === null) return
  const request = response && requestOf(response)
  if (request || !response) onHanded(error, request)
}
