// Hono on @hono/node-server. It dispatches in private methods, so its router is asked a second time.
import type { AnyFunction } from '../../../platform/any-function'
import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'
import { hearHonoErrors } from '../hono-errors'
import { afterMethod } from '../patching'

type Handler = AnyFunction & { __COMPOSED_HANDLER?: Handler }

interface Route {
  method: string
  path: string
  handler: Handler
}

interface App {
  router: { match(method: string, path: string): [[[Handler, Route]][]] }
}

type PathArguments = [request: { method: string }, options?: { env?: { incoming?: object } }]

const lookups = hiddenField<{ app: App; method: string; path: string }>()

function noteLookup(app: App, [{ method }, options]: PathArguments, path: string): void {
  const request = options?.env?.incoming
  if (request && !lookups.get(request)) lookups.set(request, { app, method: method === 'HEAD' ? 'GET' : method, path })
}

/** `getPath` is a field of each app, which the base class sets. */
function patch({ Hono }: { Hono: object }): void {
  const construct = (base: AnyFunction, args: unknown[], heir: AnyFunction): object => {
    const app = Reflect.construct(base, args, heir)
    afterMethod(app, 'getPath', noteLookup)
    return app
  }
  Object.setPrototypeOf(Hono, new Proxy(Object.getPrototypeOf(Hono), { construct }))
}

/** A middleware takes `next` too. */
const isEndpoint = (handler: Handler): boolean =>
  handler.__COMPOSED_HANDLER ? isEndpoint(handler.__COMPOSED_HANDLER) : handler.length < 2

export const hono: Framework = {
  files: [
    {
      path: /hono[^/]*\/dist\/(cjs\/)?(hono|preset\/(tiny|quick))\.js$/,
      mark: 'hono-base',
      patch,
      hearErrors: hearHonoErrors,
    },
  ],
  routeOf(request) {
    const lookup = lookups.get(request)
    if (!lookup) return undefined
    const routes = lookup.app.router.match(lookup.method, lookup.path)[0].map(([[, route]]) => route)
    return (routes.find(({ handler }) => isEndpoint(handler)) ?? routes.findLast(({ method }) => method !== 'ALL'))
      ?.path
  },
}
