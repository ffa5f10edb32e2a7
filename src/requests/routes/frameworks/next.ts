import type { Framework } from '../framework'

const META = Symbol.for('NextInternalRequestMeta')

interface NextRequest {
  [META]?: { match?: { definition?: { pathname?: string } } }
}

export const next: Framework = {
  routeOf: (request: NextRequest) => request[META]?.match?.definition?.pathname,
}
