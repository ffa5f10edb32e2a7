import { subscribe } from 'node:diagnostics_channel'
import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'
import { handError } from '../handing'
import { beforeMethod } from '../patching'

interface Request {
  raw: object
  routeOptions?: { url?: string }
  routerPath?: string
}

interface Fastify {
  addHook(name: string, hook: (request: Request, reply: unknown, done: () => void) => void): void
}

const requests = hiddenField<Request>()

/** An `onError` hook would show in stack traces, and miss what an error handler throws. */
function hearErrors(exports: object): void {
  beforeMethod(exports, 'handleError', (reply: { raw: object }, error: unknown) => handError(error, reply.raw))
}

export const fastify: Framework = {
  files: [{ path: /\/lib\/error-handler\.js$/, mark: 'kReplyNextErrorHandler', isOnlyAtLoad: true, hearErrors }],
  worksUnseen: true,
  watch() {
    subscribe('fastify.initialization', (message) => {
      ;(message as { fastify: Fastify }).fastify.addHook('onRequest', (request, _, done) => {
        requests.set(request.raw, request)
        done()
      })
    })
  },
  routeOf(raw) {
    const request = requests.get(raw)
    return request && (request.routeOptions ?? { url: request.routerPath }).url
  },
}
