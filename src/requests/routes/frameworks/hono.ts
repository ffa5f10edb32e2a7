// Hono on @hono/node-server. It dispatches in private methods, so its router is asked a second time.
import type { AnyFunction } from '../../../platform/any-function'
import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'
import { hearHonoErrors } from '../hono-errors'
import { afterMethod, beforeSetting } from '../patching'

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

interface Context {
  finalized: boolean
  env?: { incoming?: object }
  req: { routeIndex: number }
}

interface Lookup {
  app: App
  method: string
  path: string
  /** Which of the handlers that match gave the answer. Hono tells only where several match. */
  answeredAt: number
}

const lookups = hiddenField<Lookup>()

function noteLookup(app: App, [{ method }, options]: PathArguments, path: string): void {
  const request = options?.env?.incoming
  if (request && !lookups.get(request))
    lookups.set(request, { app, method: method === 'HEAD' ? 'GET' : method, path, answeredAt: -1 })
}

/** Middleware may replace the answer on its way out, so the first counts. */
function noteAnswer(context: Context): void {
  const request = context.finalized ? undefined : context.env?.incoming
  const lookup = request && lookups.get(request)
  if (lookup) lookup.answeredAt = context.req.routeIndex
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

const isRoute = ({ method, handler }: Route): boolean => method !== 'ALL' || isEndpoint(handler)

/**
 * The handler that answered may be a route that declares `next`, or a middleware that refused a later route's request.
 * So the first pattern with no wildcard from there on names the request, or else the longest.
 */
function routeOf(request: object): string | undefined {
  const lookup = lookups.get(request)
  if (!lookup) return undefined
  const [matches] = lookup.app.router.match(lookup.method, lookup.path)
  // An app that this one hands the request to may have noted an index of its own.
  const start = Math.min(Math.max(lookup.answeredAt, 0), matches.length - 1)
  let longest: string | undefined
  for (let index = Math.max(start, 0); index < matches.length; index++) {
    const [[, route]] = matches[index] as [[Handler, Route]]
    if (!isRoute(route) && (index !== lookup.answeredAt || route.path.includes('*'))) continue
    if (!route.path.includes('*')) return route.path
    if (route.path.length > (longest?.length ?? 0)) longest = route.path
    if (isEndpoint(route.handler)) break
  }
  return longest ?? matches.findLast(([[, route]]) => isRoute(route))?.[0][1].path
}

export const hono: Framework = {
  files: [
    {
      path: /hono[^/]*\/dist\/(cjs\/)?(hono|preset\/(tiny|quick))\.js$/,
      mark: 'hono-base',
      patch,
      hearErrors: hearHonoErrors,
    },
    {
      path: /hono[^/]*\/dist\/(cjs\/)?context\.js$/,
      mark: 'finalized',
      patch: ({ Context }) => beforeSetting(Context.prototype, 'res', noteAnswer),
    },
  ],
  routeOf,
}
