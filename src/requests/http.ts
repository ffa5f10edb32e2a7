import type { Config } from '../config/config'
import { traceIncoming } from './incoming'
import { traceIncomingHttp2 } from './incoming-http2'
import { traceOutgoing } from './outgoing'
import { watchFrameworks } from './routes/routes'

export function traceRequests(http: Exclude<Config['http'], false>): void {
  traceIncoming()
  traceIncomingHttp2()
  watchFrameworks()
  traceOutgoing(http === true ? [] : (http.propagate ?? []))
}
