// The app's own OpenTelemetry SDK. If there is one, the spans and the headers of requests are its job.

import type { ContextManager } from '@opentelemetry/api'

/** Where every copy of the API keeps what the app has registered. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1')

export const registered = (): { context?: ContextManager; trace?: object } | undefined =>
  Reflect.get(globalThis, REGISTRY)

export const hasSdk = (): boolean => registered()?.trace !== undefined
