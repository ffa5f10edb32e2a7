import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'
import { afterMethod } from '../patching'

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

export const hapi: Framework = {
  files: [{ path: /hapi[^/]*\/lib\/request\.js$/, mark: '_lookup()', patch }],
  routeOf: routes.get,
}
