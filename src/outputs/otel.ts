import type { OutputOptions } from '../config/config'
import { sayOnce } from '../platform/messages'
import { hasSdk } from '../requests/app-sdk'
import type { Subscriber } from '../runtime/call'
import { muted } from '../runtime/context'
import { compileFilter } from '../runtime/filter'
import { asksForGrpc, endpointFromEnvironment, isSwitchedOff, NO_GRPC } from './otel/environment'

const name = 'the otel output'

const toSdk = (options: OutputOptions): Subscriber =>
  (require('./otel/sdk') as typeof import('./otel/sdk')).openSdk(options)
const toEndpoint = (options: OutputOptions, url: string): Subscriber =>
  (require('./otel/endpoint') as typeof import('./otel/endpoint')).openEndpoint(options, url)

/** The variable may be meant for the app's own SDK, which it registers some time after the start. */
function toEither(options: OutputOptions, url: string): Subscriber {
  // Only gRPC takes an endpoint with another scheme, or with none.
  const isHttp = /^https?:\/\//i.test(url) && URL.canParse(url)
  const isForGrpc = !isHttp || asksForGrpc()
  let sdk: Subscriber | undefined
  let endpoint: Subscriber | undefined
  return {
    name,
    needs: 'values',
    covers: compileFilter(options).covers,
    start(call) {
      if (hasSdk() && call.site.traits.isHttp) return
      if (hasSdk()) sdk ??= toSdk(options)
      else if (endpoint === undefined) {
        if (isForGrpc) sayOnce(NO_GRPC, NO_GRPC)
        // Some receivers take both protocols on one port.
        if (isHttp) endpoint = muted(() => toEndpoint(options, new URL(url).href))
      }
      ;(sdk ?? endpoint)?.start?.(call)
    },
    end(call) {
      sdk?.end(call)
      endpoint?.end(call)
    },
    flush: () => endpoint?.flush?.(),
    close: (unfinished, lost) => endpoint?.close?.(unfinished, lost),
  }
}

export function open(options: OutputOptions): Subscriber {
  if (isSwitchedOff()) return { name, needs: 'times', covers: () => false, end() {} }
  if (options.endpoint) {
    const url = new URL(options.endpoint)
    if (url.pathname === '/') url.pathname = '/v1/traces'
    return toEndpoint(options, url.href)
  }
  const fromEnvironment = endpointFromEnvironment()
  return fromEnvironment ? toEither(options, fromEnvironment) : toSdk(options)
}
