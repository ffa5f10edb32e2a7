// Express, and so Nest. It forgets the patterns that things are mounted at, so they are noted as the app gives them, and
// joined as a request passes.
import { subscribe } from 'node:diagnostics_channel'
import { makeRoomFor, takeRoomBack, withSpareFrames } from '../../../disguise/stack-frames'
import { hiddenField } from '../../../platform/hidden-field'
import { ownValue } from '../../../values/reflection'
import { EXPRESS_ERROR_FILES } from '../express-errors'
import type { Framework } from '../framework'
import { afterMethod, replaceMethod } from '../patching'
import { unseenExpressRouteOf } from '../unseen-express'

interface Router {
  stack: object[]
}

interface Route {
  path: unknown
}

interface Request {
  baseUrl?: string
  res?: { statusCode: number }
}

/** One pass of a request through a router, which has a `next` of its own. */
interface Visit {
  next: unknown
  router: Router
  prefix: string
  earlier: Visit | undefined
}

interface Journey {
  visit: Visit | undefined
  /** The whole pattern of the latest handler that was mounted with `use`, and the part of the URL that it took. */
  mount: string
  baseUrl: string | undefined
  route: Route | undefined
  routeName: string | undefined
  /** The latest layer that it entered was a route that spells out its path. */
  isInRoute: boolean
}

const journeys = hiddenField<Journey>()
const routersOfRoutes = hiddenField<Router>()

const routeName = (prefix: string, { path }: Route): string => (prefix && path === '/' ? prefix : `${prefix}${path}`)

function mountName(pattern: unknown): string {
  if (!Array.isArray(pattern)) return `${pattern}`.replace(typeof pattern === 'string' ? /\/$/ : /$/, '')
  return pattern.length === 1 ? mountName(pattern[0]) : `(${pattern.map(mountName).join('|')})`
}

/** Express gives each request a shape of its own, which makes every look at it slow. It passes several layers in a row. */
let latest: { request: object; journey: Journey } | undefined

function journeyOf(request: object): Journey {
  if (latest?.request === request) return latest.journey
  const journey = journeys.get(request) ?? startJourney(request)
  latest = { request, journey }
  return journey
}

function startJourney(request: object): Journey {
  const journey = {
    visit: undefined,
    mount: '',
    baseUrl: undefined,
    route: undefined,
    routeName: undefined,
    isInRoute: false,
  }
  journeys.set(request, journey)
  return journey
}

function prefixAt(journey: Journey, router: Router, next: unknown): string {
  for (let visit = journey.visit; visit; visit = visit.earlier) if (visit.next === next) return visit.prefix
  journey.visit = { next, router, prefix: journey.mount, earlier: journey.visit }
  return journey.mount
}

/** Until something is mounted at a path, a route's own path is its name, and no layer need be followed. These wait for that. */
let unfollowed: (() => void)[] | undefined = []
const MAX_UNFOLLOWED = 10_000

function followLayers(): void {
  const waiting = unfollowed
  if (!waiting) return
  unfollowed = undefined
  // Until Express has it, a request has the shape of all others, and takes a field cheaply.
  subscribe('http.server.request.start', (message) => startJourney((message as { request: object }).request))
  for (const follow of waiting) follow()
}

function onEntering(...args: Parameters<typeof followLayer>): void {
  if (!unfollowed) followLayer(...args)
  else if (unfollowed.push(() => followLayer(...args)) === MAX_UNFOLLOWED) followLayers()
}

function followLayer(
  router: Router,
  layer: object,
  enter: (journey: Journey, prefix: string, request: Request) => void,
): void {
  const key = 'handleRequest' in layer ? 'handleRequest' : 'handle_request'
  const prototype = Object.getPrototypeOf(layer)
  function handle(this: object, request: Request, response: unknown, next: unknown): unknown {
    const journey = journeyOf(request)
    enter(journey, prefixAt(journey, router, next), request)
    const limit = makeRoomFor(1)
    try {
      return prototype[key].call(this, request, response, next)
    } finally {
      takeRoomBack(1, limit)
    }
  }
  Object.defineProperty(layer, key, { value: handle, writable: true, configurable: true })
}

function noteMount(router: Router, layer: object, pattern: string): void {
  if (pattern) followLayers()
  onEntering(router, layer, (journey, prefix, request) => {
    journey.isInRoute = false
    journey.mount = prefix + pattern
    if (journey.mount) journey.baseUrl = request.baseUrl
    // A catch-all route that has passed the request on says less than a mount.
    if (pattern && journey.routeName?.includes('*')) journey.routeName = undefined
  })
}

function noteRoute(router: Router, _: unknown[], route: Route): void {
  routersOfRoutes.set(route, router)
  // While the prefix is the same, so is the string, which is then quick to look up.
  // A catch-all route often passes its requests on.
  const isLast = !`${route.path}`.includes('*')
  let known: { prefix: string; name: string } | undefined
  onEntering(router, router.stack.at(-1) as object, (journey, prefix) => {
    if (known?.prefix !== prefix) known = { prefix, name: routeName(prefix, route) }
    journey.route = route
    journey.routeName = known.name
    journey.isInRoute = isLast
  })
}

function patchRouters(prototype: object): void {
  afterMethod(prototype, 'route', noteRoute)
  replaceMethod(
    prototype,
    'use',
    (use) =>
      function (this: Router, ...args) {
        const known = this?.stack?.length
        const result = withSpareFrames(() => Reflect.apply(use, this, args))
        const pattern = typeof [args[0]].flat(Infinity)[0] === 'function' ? '' : mountName(args[0])
        for (const layer of this.stack.slice(known)) noteMount(this, layer, pattern)
        return result
      },
  )
}

/** A route is chosen but not entered when a `param` callback answers or fails. */
function nameOfChosen(route: Route, router: Router, journey: Journey | undefined): string {
  let visit = journey?.visit
  while (visit && visit.router !== router) visit = visit.earlier
  return routeName(visit?.prefix ?? journey?.mount ?? '', route)
}

function routeOf(request: Request): string | undefined {
  const journey = journeys.get(request)
  if (latest?.request === request) latest = undefined
  if (journey?.routeName && journey.isInRoute) return journey.routeName
  const route = ownValue(request, 'route') as Route | undefined
  if (route && typeof route === 'object' && route !== journey?.route) {
    const router = routersOfRoutes.get(route)
    if (router) return nameOfChosen(route, router, journey)
    if (!journey?.route) return unseenExpressRouteOf(request)
  }
  if (!journey || journey.routeName) return journey?.routeName
  const wasPassedOn = request.baseUrl !== journey.baseUrl && request.res?.statusCode === 404
  return wasPassedOn ? undefined : journey.mount || undefined
}

export const express: Framework = {
  files: [
    { path: /\/lib\/router\/index\.js$/, mark: 'express:router', isOnlyAtLoad: true, patch: patchRouters },
    {
      path: /\/node_modules\/router\/index\.js$/,
      mark: 'Router.prototype.route',
      isOnlyAtLoad: true,
      patch: ({ prototype }) => patchRouters(prototype),
    },
    ...EXPRESS_ERROR_FILES,
  ],
  worksUnseen: true,
  routeOf,
}
