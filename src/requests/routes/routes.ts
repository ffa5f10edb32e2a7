// The route that a framework has chosen for a request. It comes from the app's own patterns and never from the path that
// a client sent, so that names stay few.
import Module = require('node:module')

import { subscribe } from 'node:diagnostics_channel'
import type { AnyFunction } from '../../platform/any-function'
import { hiddenField } from '../../platform/hidden-field'
import { patchNode } from '../../platform/patch-node'
import { expressRouteOf } from './express'

/** Fastify's request or Koa's context, by Node's request. */
const frameworkObjects = hiddenField<FrameworkObject>()
const NEXT_META = Symbol.for('NextInternalRequestMeta')

interface FrameworkObject {
  routeOptions?: { url?: string }
  routerPath?: string
  _matchedRoute?: unknown
}

interface NextMeta {
  match?: { definition?: { pathname?: string } }
}

interface Fastify {
  addHook(
    name: string,
    hook: (request: FrameworkObject & { raw: object }, reply: unknown, done: () => void) => void,
  ): void
}

export function watchFastify(): void {
  subscribe('fastify.initialization', (message) => {
    ;(message as { fastify: Fastify }).fastify.addHook('onRequest', (request, _, done) => {
      frameworkObjects.set(request.raw, request)
      done()
    })
  })
}

let hasLooked = false

/** Koa has no channel, and nothing leads from a request to its context. It has loaded by the first request. */
export function noticeFrameworks(): void {
  if (hasLooked) return
  hasLooked = true
  const loaded = (Module as unknown as { _cache: Record<string, Module> })._cache
  for (const file of Object.keys(loaded).filter((each) => /[\\/]koa[\\/]lib[\\/]application\.js$/.test(each))) {
    patchNode<AnyFunction>(
      loaded[file]?.exports.prototype,
      'createContext',
      (create) =>
        function (this: object, ...args) {
          const context = Reflect.apply(create, this, args)
          frameworkObjects.set(args[0], context)
          return context
        },
    )
  }
}

export function routeOf(request: object): string | undefined {
  const known = frameworkObjects.get(request)
  const route: unknown = known
    ? (known._matchedRoute ?? (known.routeOptions ? known.routeOptions.url : known.routerPath))
    : ((request as { [NEXT_META]?: NextMeta })[NEXT_META]?.match?.definition?.pathname ?? expressRouteOf(request))
  return route === undefined ? undefined : `${route}`
}
