import type { Config } from '../config/config'
import { traceIncoming } from './incoming'
import { traceOutgoing } from './outgoing'
import { watchFrameworks } from './routes/routes'

export function traceRequests(http: Exclude<Config['http'], false>): void {
  traceIncoming()
  watchFrameworks()
  traceOutgoing(http === true ? [] : (http.propagate ?? []))
}
