import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'
import { handError } from '../handing'
import { afterMethod, beforeMethod } from '../patching'

interface Request {
  raw: { req: object }
  /** The special ones are hapi's own, as for a 404. */
  _route: { path: string; _special: boolean }
}

const routes = hiddenField<string>()

function patch({ prototype }: { prototype: object }): void {
  afterMethod(prototype, '_lookup', ({ raw, _route }: Request) => {
    if (!_route._special) routes.set(raw.req, _route.path)
  })
}

/** hapi passes each error that is thrown or returned through this, a Boom too. It awaits, so the context is the request's. */
function hearErrors(boom: object): void {
  beforeMethod(boom, 'boomify', (error: unknown) => handError(error))
}

export const hapi: Framework = {
  files: [
    { path: /hapi[^/]*\/lib\/request\.js$/, mark: '_lookup()', patch },
    { path: /\/@hapi\/boom\/lib\/index\.js$/, mark: 'exports.boomify', hearErrors },
  ],
  routeOf: routes.get,
}
