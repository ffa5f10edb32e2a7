import type { Framework } from '../framework'

const META = Symbol.for('NextInternalRequestMeta')

interface NextRequest {
  [META]?: { match?: { definition?: { pathname?: string } } }
}

export const next: Framework = {
  // It needs no patch. A look for a property that is not there is slow, so other apps are spared it.
  files: [
    {
      path: /\/dist\/(server\/request-meta|compiled\/next-server\/server\.runtime\.\w+)\.js$/,
      mark: 'NextInternalRequestMeta',
      patch() {},
    },
  ],
  routeOf: (request: NextRequest) => request[META]?.match?.definition?.pathname,
}
