// Nest catches errors itself, so they never reach the framework beneath it. That one names its routes.
import type { Framework } from '../framework'
import { handError } from '../handing'
import { beforeMethod } from '../patching'

interface Host {
  /** Fastify's reply has Node's response as `raw`. */
  getArgs(): [request: object, response: { raw?: object }]
}

function hearErrors({ ExceptionsHandler }: { ExceptionsHandler: { prototype: object } }): void {
  beforeMethod(ExceptionsHandler.prototype, 'next', (error: unknown, host: Host) => {
    const [, response] = host.getArgs()
    handError(error, response.raw ?? response)
  })
}

export const nest: Framework = {
  files: [{ path: /\/exceptions\/exceptions-handler\.js$/, mark: 'class ExceptionsHandler ', hearErrors }],
  routeOf: () => undefined,
}
