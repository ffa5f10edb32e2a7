// Koa's router leaves the route on the context, and nothing leads there from a request.
import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'
import { handError } from '../handing'
import { afterMethod, beforeMethod } from '../patching'

interface Context {
  res: object
  _matchedRoute?: string | RegExp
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

export const koa: Framework = {
  files: [{ path: /\/lib\/application\.js$/, mark: 'koa:application', patch, hearErrors }],
  routeOf: (request) => contexts.get(request)?._matchedRoute?.toString(),
}
