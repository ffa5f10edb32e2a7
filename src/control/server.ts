// The server's side of the protocol, on a socket that comes back if its file is removed.
import { accessSync, chmodSync } from 'node:fs'
import { createServer, type Socket } from 'node:net'
import type { Config } from '../config/config'
import { reasonOf, sayOnce } from '../platform/messages'
import { clearInterval, clearTimeout, fs, isMainThread, pid, setTimeout, threadId } from '../platform/system'
import { muted } from '../runtime/context'
import { atExit, ending } from '../runtime/exit'
import { subscribe } from '../runtime/registry'
import { repeatEvery } from '../runtime/scheduling'
import { checkFolder, socketFolders, socketIn, usesPipes, watchdogSocketIn } from './address'
import { Connection } from './connection'
import { DUMP_TASK, HEARTBEAT_MS, MAX_REQUEST_BYTES, MAX_WATCHERS, PENDING_TASK, TIMEOUT_MS } from './protocol'
import { listenWhileBlocked } from './watchdog'

const LOOK_EVERY_MS = 1000

interface Service {
  addressIn(folder: string): string
  /** Gives a promise if the command goes on. */
  handle(request: string, connection: Connection): unknown
  /** Called each time that the socket has been made. */
  onListening(folder: string): void
}

function readRequest(socket: Socket): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let size = 0
    const timer = setTimeout(() => reject(new Error('no request came')), TIMEOUT_MS).unref()
    socket.on('data', function collect(chunk: Buffer) {
      const end = chunk.indexOf('\n')
      chunks.push(end === -1 ? chunk : chunk.subarray(0, end))
      size += chunk.length
      if (end === -1 && size <= MAX_REQUEST_BYTES) return
      clearTimeout(timer)
      socket.off('data', collect)
      if (size > MAX_REQUEST_BYTES) reject(new Error('the request is larger than 1 MB'))
      else resolve(Buffer.concat(chunks).toString())
    })
  })
}

async function serve(socket: Socket, { handle }: Service): Promise<void> {
  const connection = new Connection(socket)
  const heartbeat = repeatEvery(HEARTBEAT_MS, () => connection.beat())
  connection.onClose(() => clearInterval(heartbeat))
  try {
    connection.beat()
    const request = await readRequest(socket)
    if (connection.isOpen) await muted(() => handle(request, connection))
    connection.end()
  } catch (error) {
    connection.end(error)
  }
  // A client that never hangs up must not keep its place.
  setTimeout(() => socket.destroy(), TIMEOUT_MS).unref()
}

/** `rmSync` would stat it first: see `statsOf` for the harm in that. */
function removeSocket(address: string): void {
  if (fs.existsSync(address)) fs.unlinkSync(address)
}

/** An app that has given up its rights cannot see the file, which is still there for those who have them. */
function isRemoved(address: string): boolean {
  try {
    accessSync(address)
    return false
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT'
  }
}

/** Gives a function that makes the socket again if a cleaner of temporary files has taken it. A timer calls that too. */
export function openSocket(service: Service): () => void {
  const report = (error: unknown): void => sayOnce(openSocket, `the control socket has failed: ${reasonOf(error)}`)
  const server = createServer(
    (socket) =>
      void serve(
        socket.unref().on('error', () => socket.destroy()),
        service,
      ),
  ).on('error', report)
  // Only a flood of clients is cut off. A watcher too many gets an answer, and other commands always get through.
  server.maxConnections = 8 * MAX_WATCHERS
  let made: string | undefined

  function listen(): void {
    try {
      const [folder] = socketFolders() as [string]
      const address = service.addressIn(folder)
      if (!checkFolder(folder)) fs.mkdirSync(folder, { mode: 0o700, recursive: true })
      checkFolder(folder)
      if (server.listening) server.close()
      if (!usesPipes) removeSocket(address)
      server.listen({ path: address, exclusive: true }).unref()
      if (!usesPipes && server.listening) {
        made = address
        chmodSync(address, 0o600)
      }
      service.onListening(folder)
    } catch (error) {
      report(error)
    }
  }

  function restore(): void {
    if (made && !ending.exiting && isRemoved(made)) muted(listen)
  }

  listen()
  if (made) repeatEvery(LOOK_EVERY_MS, restore)
  atExit(() => made && removeSocket(made))
  return restore
}

export function openControl(mode: Config['control']): void {
  let watchdogSocket: string | undefined
  let isOpen = false
  const restore = openSocket({
    addressIn: (folder) => socketIn(folder, { pid, thread: threadId }),
    handle: (request, connection) =>
      (require('./commands') as typeof import('./commands')).handle(request, connection, mode),
    onListening(folder) {
      isOpen = true
      if (!isMainThread) return
      watchdogSocket = watchdogSocketIn(folder, pid)
      if (!usesPipes) removeSocket(watchdogSocket)
      listenWhileBlocked(watchdogSocket, {
        [PENDING_TASK]: () => (require('./pending') as typeof import('./pending')).pendingWhileBlocked(),
        [DUMP_TASK]: () => (require('./dumps') as typeof import('./dumps')).dumpWhileBlocked(),
      })
    },
  })
  if (!usesPipes) atExit(() => watchdogSocket && removeSocket(watchdogSocket))
  // `tracer pending` needs each call's arguments from when it began. A worker that sleeps has flushes, and no timers.
  if (isOpen) subscribe({ name: 'tracer pending', needs: 'arguments', end() {}, flush: restore })
}
