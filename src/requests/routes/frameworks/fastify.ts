import { subscribe } from 'node:diagnostics_channel'
import { hiddenField } from '../../../platform/hidden-field'
import type { Framework } from '../framework'

interface Request {
  raw: object
  routeOptions?: { url?: string }
  routerPath?: string
}

interface Fastify {
  addHook(name: string, hook: (request: Request, reply: unknown, done: () => void) => void): void
}

const requests = hiddenField<Request>()

export const fastify: Framework = {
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
