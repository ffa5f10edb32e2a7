// Which call is running now: a variable while code runs straight on, and async storage across `await` and callbacks.

import { subscribe } from 'node:diagnostics_channel'
import { withPlainPrototypes } from '../platform/own-work'
import { now } from '../platform/system'
import { type Call, type Context, type Deferred, MUTED } from './call'
import { settings } from './settings'
import { releaseStorage, store, stored, storedDeferred } from './storage'

let storageInUse = false
let watchingRequests = false

export const current = {
  running: undefined as Call | undefined,
  muted: 0,
}

export function asyncContext(): Context {
  return storageInUse ? stored() : undefined
}

/** The context, if its call has not been made. `asyncContext` would make it. */
export function deferredContext(): Deferred | undefined {
  return storageInUse ? storedDeferred() : undefined
}

export function enterContext(context: Context | Deferred): void {
  if (!storageInUse) useStorage()
  store(context)
}

function useStorage(): void {
  storageInUse = true
  if (watchingRequests) return
  watchingRequests = true
  subscribe('tracing:net.server.listen:asyncStart', (message) =>
    listenInNoContext((message as { server: object }).server),
  )
  // For a server that was listening before. With `http`, each request brings a context of its own.
  if (settings.http) return
  for (const channel of ['http.server.request.start', 'http2.server.stream.start']) {
    subscribe(channel, () => {
      if (asyncContext() !== undefined) store(undefined)
    })
  }
}

/** All that comes in over a connection would otherwise be a child of whichever call started the server. */
function listenInNoContext(server: object): void {
  // Node makes the listening handle in this method, and each connection takes its context from that handle.
  const open: unknown = Reflect.get(Object.getPrototypeOf(server), '_listen2')
  if (typeof open !== 'function') return
  function value(this: object, ...args: unknown[]): unknown {
    const outer = asyncContext()
    if (outer !== undefined) enterContext(undefined)
    try {
      return Reflect.apply(open as () => unknown, this, args)
    } finally {
      if (outer !== undefined) enterContext(outer)
    }
  }
  Reflect.defineProperty(server, '_listen2', { __proto__: null, value, configurable: true } as PropertyDescriptor)
}

export function releaseContext(): void {
  if (storageInUse) releaseStorage()
  storageInUse = false
}

export function isMuted(): boolean {
  return current.muted > 0 || asyncContext() === MUTED
}

/** Runs work of the tracer's own. Traced functions that it calls leave no trace. */
export function muted<T>(work: () => T): T {
  current.muted++
  try {
    return work()
  } finally {
    current.muted--
  }
}

/** Mutes what the work schedules too. A logger that writes a tick later would otherwise feed on its own calls. */
export function mutedForGood<T>(work: () => T): T {
  const outer = asyncContext()
  enterContext(MUTED)
  try {
    return muted(work)
  } finally {
    enterContext(outer)
  }
}

/** The call on whose behalf code now runs. It may have finished, as when this is its timer's callback. */
export function activeCall(): Call | undefined {
  const { running } = current
  const context = asyncContext()
  if (context === MUTED) return undefined
  return running !== undefined && !running.ownsContext ? running : (context ?? running)
}

/** For long work of the tracer's own within a call of the app's, as when that requires a module. */
export function offTheClock<T>(work: () => T): T {
  const { running } = current
  if (running === undefined || current.muted > 0) return muted(work)
  const startedAt = now()
  try {
    return muted(work)
  } finally {
    running.heldMs -= now() - startedAt
  }
}

/** For work that loads or runs more of the tracer than the hot path does. */
export const asOwnWork = <T>(work: () => T): T => offTheClock(() => withPlainPrototypes(work))
