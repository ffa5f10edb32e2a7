import { chmodSync } from 'node:fs'
import { createServer, type Socket } from 'node:net'
import type { Config } from '../config/config'
import { reasonOf, sayOnce } from '../platform/messages'
import { clearInterval, clearTimeout, fs, isMainThread, pid, setTimeout, threadId } from '../platform/system'
import { muted } from '../runtime/context'
import { atExit } from '../runtime/exit'
import { subscribe } from '../runtime/registry'
import { repeatEvery } from '../runtime/scheduling'
import { checkFolder, socketFolders, socketIn, usesPipes, watchdogSocketIn } from './address'
import { Connection } from './connection'
import { DUMP_TASK, HEARTBEAT_MS, MAX_REQUEST_BYTES, MAX_WATCHERS, PENDING_TASK, TIMEOUT_MS } from './protocol'
import { startWatchdog } from './watchdog'

type Mode = Config['control']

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

async function serve(socket: Socket, mode: Mode): Promise<void> {
  const connection = new Connection(socket)
  const heartbeat = repeatEvery(HEARTBEAT_MS, () => connection.beat())
  connection.onClose(() => clearInterval(heartbeat))
  try {
    connection.beat()
    const request = await readRequest(socket)
    const { handle } = require('./commands') as typeof import('./commands')
    if (connection.isOpen) await muted(() => handle(request, connection, mode))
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

function openWatchdog(address: string): void {
  if (!usesPipes) {
    removeSocket(address)
    atExit(() => removeSocket(address))
  }
  startWatchdog(address, {
    [PENDING_TASK]: () => (require('./pending') as typeof import('./pending')).pendingWhileBlocked(),
    [DUMP_TASK]: () => (require('./dumps') as typeof import('./dumps')).dumpWhileBlocked(),
  })
}

export function openControl(mode: Mode): void {
  const report = (error: unknown): void => sayOnce(report, `the control socket has failed: ${reasonOf(error)}`)
  const server = createServer(
    (socket) =>
      void serve(
        socket.unref().on('error', () => socket.destroy()),
        mode,
      ),
  )
  // Only a flood of clients is cut off. A watcher too many gets an answer, and other commands always get through.
  server.maxConnections = 8 * MAX_WATCHERS
  try {
    const [folder] = socketFolders() as [string]
    const address = socketIn(folder, { pid, thread: threadId })
    if (!checkFolder(folder)) fs.mkdirSync(folder, { mode: 0o700, recursive: true })
    checkFolder(folder)
    if (!usesPipes) removeSocket(address)
    server.on('error', report).listen({ path: address, exclusive: true }).unref()
    if (!usesPipes && server.listening) {
      chmodSync(address, 0o600)
      atExit(() => removeSocket(address))
    }
    // `tracer pending` needs each call's arguments from when it began.
    subscribe({ name: 'tracer pending', needs: 'arguments', end() {} })
    if (isMainThread) openWatchdog(watchdogSocketIn(folder, pid))
  } catch (error) {
    report(error)
  }
}
