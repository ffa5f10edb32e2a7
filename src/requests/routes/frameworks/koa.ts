// Koa's router leaves the route on the context, and nothing leads there from a request.
import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'
import { afterMethod } from '../patching'

interface Context {
  _matchedRoute?: string | RegExp
}

const contexts = hiddenField<Context>()

function patch({ prototype }: { prototype: object }): void {
  afterMethod(prototype, 'createContext', (_, [request]: [object], context: Context) => contexts.set(request, context))
}

export const koa: Framework = {
  files: [{ path: /\/lib\/application\.js$/, mark: 'koa:application', patch }],
  routeOf: (request) => contexts.get(request)?._matchedRoute?.toString(),
}
