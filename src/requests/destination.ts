// Where a request of `http` or `https` goes. Its `Host` header does not say: a proxy passes on its client's.

import type { ClientRequest } from 'node:http'

/** What Node gives an agent. */
export interface ConnectOptions {
  port?: number | string
  defaultPort?: number | string
}

function portOf(request: ClientRequest, hostname: string, options: ConnectOptions | undefined): number | undefined {
  if (options) {
    const usual = options.defaultPort || (request as { agent?: ConnectOptions }).agent?.defaultPort
    return Number(options.port) === Number(usual) ? undefined : Number(options.port)
  }
  // Without one of Node's agents, the port shows only in the header that Node writes, which is spelled this way.
  const header = request.getRawHeaderNames().includes('Host') ? `${request.getHeader('host')}` : ''
  const port = header.startsWith(`${hostname}:`) ? header.slice(hostname.length + 1) : ''
  return /^\d{1,5}$/.test(port) ? Number(port) : undefined
}

/** The host, with its port unless that is the protocol's own. */
export function destinationOf(request: ClientRequest, options: ConnectOptions | undefined): string {
  const hostname = /^[^[].*:|^::/.test(request.host) ? `[${request.host}]` : request.host
  const port = portOf(request, hostname, options)
  return port ? `${hostname}:${port}` : hostname
}
