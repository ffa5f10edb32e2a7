// The events that mark a process's life: the end of its start-up, errors that nothing handled, and its exit.
import { subscribe } from 'node:diagnostics_channel'
import { now, types } from '../platform/system'
import { describeError } from '../values/errors'
import { appPlaceOf } from './call-site'
import { asOwnWork, isMuted } from './context'
import type { ExitCause } from './event-record'
import { announce, isHeard, remembered } from './events'
import { identityOf } from './failures/error-ids'
import { settings } from './settings'
import { endTurn } from './turns'
import { unfinishedCalls } from './unfinished'

/** The tracer opens its own servers muted. */
export function announceFirstListen(): void {
  subscribe('tracing:net.server.listen:asyncStart', () => {
    if (!remembered.listen && !isMuted()) announce({ event: 'listen' }, now())
  })
}

export function announceUncaught(thrown: unknown): void {
  try {
    if (!isHeard()) return
    asOwnWork(() => {
      const error = describeError(thrown, settings.snapshots)
      // Node is about to read the stack too, unless the app has a listener.
      const isFatal = process.listenerCount('uncaughtException') + process.listenerCount('unhandledRejection') === 0
      const place = isFatal && types.isNativeError(thrown) ? appPlaceOf(thrown) : undefined
      announce({ event: 'uncaught', error, ...identityOf(thrown), ...(place && { place }) }, now())
    })
  } catch {
    // The app's own error must get through.
  }
}

export function announceExit(cause: ExitCause): void {
  if (!isHeard()) return
  endTurn()
  const exitCode = Number(process.exitCode ?? 0)
  if (exitCode !== 0 || cause === 'blocked' || unfinishedCalls().length > 0)
    announce({ event: 'exit', cause, exitCode }, now())
}
