// With no preload, nothing sees a framework load. A server's listener tells which one it runs, so that it can be hooked
// late, or the user told why requests have no routes.
import { subscribe } from 'node:diagnostics_channel'
import type { Server } from 'node:net'
import { saveLastMatch } from '../../disguise/last-match'
import { sayOnce } from '../../platform/messages'
import { asOwnWork } from '../../runtime/context'
import { safely } from '../../runtime/exchanges'
import { koa } from './frameworks/koa'
import { frameworks } from './loading'
import { patchLoadedFrameworks } from './routes'

/** These go by the names of properties, which a minifier keeps. */
const KOA_LISTENER = /this\.createContext\(.*this\.handleRequest\(/s
const HONO_LISTENER = /\{\s*incoming(?::\s*[\w$]+)?,\s*outgoing\b/

const checked = new WeakSet<Server>()

function checkListener(source: string): void {
  if (HONO_LISTENER.test(source))
    sayOnce(
      HONO_LISTENER,
      "Hono's routes are not seen, so its requests go by their method alone; preload tracer/register, and keep hono out of any bundle",
    )
  if (!KOA_LISTENER.test(source) || frameworks.inUse.includes(koa)) return
  patchLoadedFrameworks()
  if (!frameworks.inUse.includes(koa))
    sayOnce(KOA_LISTENER, 'Koa is in a bundle, so its requests go by their method alone; mark koa external')
}

function onConnection(message: unknown): void {
  const { server } = (message as { socket: { server?: Server } }).socket
  if (!server || checked.has(server)) return
  checked.add(server)
  const restoreLastMatch = saveLastMatch()
  asOwnWork(() => {
    for (const listener of server.listeners('request')) checkListener(Function.prototype.toString.call(listener))
  })
  restoreLastMatch?.()
}

/** It listens for connections, so that a request costs no more. */
export function watchServers(): void {
  subscribe('net.server.socket', safely(onConnection))
}
