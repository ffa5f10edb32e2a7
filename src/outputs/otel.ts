import type { OutputOptions } from '../config/config'
import type { Subscriber } from '../runtime/call'

export function open(options: OutputOptions): Subscriber {
  if (options.endpoint) return (require('./otel/endpoint') as typeof import('./otel/endpoint')).openEndpoint(options)
  return (require('./otel/sdk') as typeof import('./otel/sdk')).openSdk(options)
}
