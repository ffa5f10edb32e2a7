import { existsSync, readdirSync, rmSync } from 'node:fs'
import { connect } from 'node:net'
import { createInterface } from 'node:readline'
import { say } from '../platform/messages'
import { isAlive } from '../platform/system'
import { checkFolder, pidOfSocket, socketFolders, socketIn, usesPipes } from './address'
import { type CommandName, type Reply, type RequestOf, type RowOf, TIMEOUT_MS } from './protocol'

export class NoSocket extends Error {}
export class NoAnswer extends Error {}

function noSocket(pid: number): NoSocket {
  try {
    process.kill(pid, 0)
  } catch (error) {
    const isOthers = (error as NodeJS.ErrnoException).code === 'EPERM'
    return new NoSocket(
      isOthers
        ? `process ${pid} belongs to another user; run this command as that user`
        : `there is no process ${pid}; "tracer ps" lists the traced ones`,
    )
  }
  return new NoSocket(
    `process ${pid} has no control socket for this user. If it traces no function itself, as with a cluster's primary, "tracer ps" lists its workers. Otherwise start it under the preload with "control": "observe" in its config, and run this command as its user, with its TMPDIR`,
  )
}

function socketsOf(pid: number): string[] {
  return socketFolders()
    .filter(checkFolder)
    .map((folder) => socketIn(folder, pid))
}

/** The pids that have a socket. Those of dead processes are cleared away. */
export function controlledPids(): number[] {
  const names = socketFolders().flatMap((folder) => (checkFolder(folder) ? readdirSync(folder) : []))
  const pids = [...new Set(names.flatMap((name) => pidOfSocket(name) ?? []))].sort((a, b) => a - b)
  pids.filter((pid) => !isAlive(pid)).forEach(clearSocket)
  return pids.filter(isAlive)
}

export function clearSocket(pid: number): void {
  for (const socket of usesPipes ? [] : socketsOf(pid)) rmSync(socket, { force: true })
}

interface AskOptions {
  timeoutMs?: number
  /** Ends the stream after this long. */
  seconds?: number
  onDropped?(count: number): void
}

/** Sends one request, and yields its rows. Leaving the loop hangs up. */
export async function* ask<C extends CommandName>(
  pid: number,
  command: C,
  request: RequestOf<C>,
  options: AskOptions = {},
): AsyncGenerator<RowOf<C>> {
  const {
    timeoutMs = TIMEOUT_MS,
    seconds,
    onDropped = (count) => say(`${count} rows were dropped, since there were too many to keep up with`),
  } = options
  const address = socketsOf(pid).find((each) => usesPipes || existsSync(each))
  if (!address) throw noSocket(pid)
  const socket = connect(address)
  const lines = createInterface({ input: socket })
  let greeted = false
  let timeIsUp = false
  let clock: NodeJS.Timeout | undefined
  socket.setTimeout(timeoutMs, () => {
    // The silence may be this client's own, while it waits for its reader.
    if (socket.isPaused() || socket.readableLength > 0) return
    socket.destroy(
      new NoAnswer(
        `process ${pid} timed out: no answer in ${timeoutMs / 1000} s, so its event loop is blocked or it is stopped`,
      ),
    )
  })
  try {
    for await (const line of lines) {
      const { row, dropped, notice, error, end } = JSON.parse(line) as Reply
      if (error) throw new Error(error)
      if (!greeted) {
        socket.write(`${JSON.stringify({ ...request, command })}\n`)
        if (seconds)
          clock = setTimeout(() => {
            timeIsUp = true
            lines.close()
          }, seconds * 1000)
      }
      greeted = true
      if (notice) say(notice)
      if (dropped) onDropped(dropped)
      if (row !== undefined) yield row as RowOf<C>
      if (end || timeIsUp) return
    }
    if (!timeIsUp) throw new Error(`process ${pid} has gone`)
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'ECONNREFUSED' || code === 'ENOENT') throw noSocket(pid)
    throw error instanceof SyntaxError || code === 'ECONNRESET' || code === 'EPIPE'
      ? new Error(`process ${pid} has gone`)
      : error
  } finally {
    clearTimeout(clock)
    socket.destroy()
  }
}
