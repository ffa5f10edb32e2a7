// Koa's router leaves the route on the context, and nothing leads there from a request.
import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'
import { handError } from '../handing'
import { followMounts, mountOf } from '../koa-mounts'
import { afterMethod, beforeMethod } from '../patching'
import { express } from './express'

interface Layer {
  path: string | RegExp
  /** A middleware has none. */
  methods: string[]
}

interface Context {
  res: object
  /** The path of the last layer that was entered, which may be a middleware's. */
  _matchedRoute?: Layer['path']
  /** The layers that fit the path, whatever their methods. */
  matched?: Layer[]
}

const contexts = hiddenField<Context>()

function patch({ prototype }: { prototype: object }): void {
  afterMethod(prototype, 'createContext', (_, [request]: [object], context: Context) => contexts.set(request, context))
}

/** A context's `onerror` runs for every response, and apps replace it. A listener would turn Koa's own log off. */
function hearErrors({ prototype }: { prototype: object }): void {
  beforeMethod(prototype, 'emit', (event: unknown, error: unknown, context?: Context) => {
    if (event === 'error') handError(error, context?.res)
  })
}

interface Request {
  method?: string
  /** Express sets it for what is mounted there. */
  baseUrl?: string
}

/** The route that was entered last. If a middleware came after, the one that it guards, or else the one that it follows. */
function routeIndexIn(layers: Layer[], entered: Layer['path'], method: string): number {
  let found = -1
  let hasPassedEntered = false
  for (let index = layers.length - 1; index >= 0; index--) {
    const { path, methods } = layers[index] as Layer
    const isRoute = methods.includes(method)
    if (isRoute && (hasPassedEntered || path === entered)) return index
    if (isRoute) found = index
    hasPassedEntered ||= path === entered && methods.length === 0
    if (hasPassedEntered && found !== -1) break
  }
  return found
}

function routeOf(request: Request): string | undefined {
  const context = contexts.get(request)
  if (context?._matchedRoute === undefined) return undefined
  const { _matchedRoute: entered, matched } = context
  // The app may use that name for something else.
  const layers = Array.isArray(matched) && matched[0]?.methods ? matched : []
  const index = routeIndexIn(layers, entered, request.method ?? '')
  const route = `${layers[index]?.path ?? entered}`
  const prefix = ((request.baseUrl && express.routeOf(request)) || '') + mountOf(context, index)
  if (prefix === '') return route
  return route === '/' ? prefix : prefix + route
}

export const koa: Framework = {
  files: [
    { path: /\/lib\/application\.js$/, mark: 'koa:application', patch, hearErrors },
    { path: /\/lib\/context\.js$/, mark: "delegate(proto, 'request')", patch: followMounts },
  ],
  routeOf,
}
