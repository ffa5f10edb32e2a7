// Which functions have run only while the app was starting. To edit one of those in place would change nothing.
//
// Start-up ends with the first incoming connection, or once no function has run for the first time for a while. A thread's
// first `listen` takes it up again, since all that came before was start-up too. So is the loading of a module, at any time.
import { subscribe } from 'node:diagnostics_channel'
import { afterQueuedMicrotasks, now } from '../../platform/system'
import { WeakBag } from '../../platform/weak-bag'
import { isMuted } from '../context'

const QUIET_MS = 1000

const watched = new WeakBag<Runs>()
let lastFirstRunAt = now()
let hasEnded = false
let loadingModules = 0

export function isStartingUp(): boolean {
  hasEnded ||= now() - lastFirstRunAt > QUIET_MS
  return !hasEnded
}

export class Runs {
  /** While the app or a module was starting. */
  early = 0
  hasRunLater = false

  /** `onChange` is called when `isWatched` has changed other than by a run. */
  constructor(readonly onChange: () => void) {
    watched.add(this)
  }

  get isWatched(): boolean {
    return !this.hasRunLater
  }

  note(): void {
    if (loadingModules === 0 && !isStartingUp()) this.hasRunLater = true
    else if (this.early++ === 0) lastFirstRunAt = now()
  }
}

export function beginLoading(): void {
  // A module that throws or awaits does not reach its end.
  if (loadingModules++ === 0) afterQueuedMicrotasks(() => (loadingModules = 0))
  if (!hasEnded) lastFirstRunAt = now()
}

export function endLoading(): void {
  loadingModules = Math.max(0, loadingModules - 1)
}

function startAgain(): void {
  hasEnded = false
  lastFirstRunAt = now()
  for (const runs of watched.items()) {
    if (runs.hasRunLater) runs.early++
    runs.hasRunLater = false
    runs.onChange()
  }
}

export function watchStartUp(): void {
  const servers = new WeakSet<object>()
  let hasListened = false
  subscribe('tracing:net.server.listen:asyncStart', (message) => {
    if (isMuted()) return
    servers.add((message as { server: object }).server)
    if (!hasListened) startAgain()
    hasListened = true
  })
  // Node tells of a connection after the server's listeners, but before any request on it.
  subscribe('net.server.socket', (message) => {
    hasEnded ||= servers.has((message as { socket: { server: object } }).socket.server)
  })
}
