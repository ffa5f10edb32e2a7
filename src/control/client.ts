import { existsSync, readdirSync, rmSync } from 'node:fs'
import { connect } from 'node:net'
import { createInterface } from 'node:readline'
import { isAlive } from '../platform/system'
import {
  checkFolder,
  relaySocketIn,
  socketFolders,
  socketIn,
  type Thread,
  threadOfSocket,
  usesPipes,
  watchdogSocketIn,
} from './address'
import { type CommandName, RELAYED, type Reply, type RequestOf, type RowOf, TIMEOUT_MS } from './protocol'

/** How long a worker has to greet, before the main thread is asked to break into it. */
const RELAY_AFTER_MS = 250

export class NoSocket extends Error {}
export class NoAnswer extends Error {}
export class Gone extends Error {}
/** Nothing has been asked yet. */
class NoGreeting extends NoAnswer {}
/** The process has answered with an error. */
export class Refusal extends Error {}

export const nameOf = ({ pid, thread }: Thread): string =>
  thread === 0 ? `process ${pid}` : `thread ${thread} of process ${pid}`

export function noSocket(pid: number): NoSocket {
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
    `process ${pid} has no control socket for this user, nor has any worker or child of it. Start it under the preload with "control": "observe" in its config, and run this command as its user, with its TMPDIR`,
  )
}

const folders = (): string[] => socketFolders().filter(checkFolder)
const isThere = (socket: string): boolean => usesPipes || existsSync(socket)

/** Beside the control socket. It may not be there yet, since the watchdog's thread takes a moment to start. */
export function watchdogSocketOf(pid: number): string | undefined {
  const folder = folders().find((each) => isThere(socketIn(each, { pid, thread: 0 })))
  return folder && watchdogSocketIn(folder, pid)
}

/** The threads that have a socket, even if they have died. */
export function controlledThreads(): Thread[] {
  const names = new Set(folders().flatMap((folder) => readdirSync(folder)))
  return [...names].flatMap((name) => threadOfSocket(name) ?? []).sort((a, b) => a.pid - b.pid || a.thread - b.thread)
}

export function clearSocket(target: Thread): void {
  for (const folder of usesPipes ? [] : folders()) {
    rmSync(socketIn(folder, target), { force: true })
    if (target.thread === 0) rmSync(watchdogSocketIn(folder, target.pid), { force: true })
    if (!isAlive(target.pid)) rmSync(relaySocketIn(folder, target.pid), { force: true })
  }
}

export interface AskOptions {
  timeoutMs?: number
  /** Hangs up, and ends the rows. */
  signal?: AbortSignal
  onAsked?(): void
  onNotice?(notice: string): void
  onDropped?(count: number): void
}

/** Sends one request, and yields its rows. Leaving the loop hangs up. */
export async function* ask<C extends CommandName>(
  target: Thread,
  command: C,
  request: RequestOf<C>,
  options: AskOptions = {},
): AsyncGenerator<RowOf<C>> {
  const folder = folders().find((each) => isThere(socketIn(each, target)))
  if (!folder) throw noSocket(target.pid)
  const relay = relaySocketIn(folder, target.pid)
  const hasRelay = target.thread !== 0 && RELAYED.includes(command) && isThere(relay)
  const own = socketIn(folder, target)
  try {
    return yield* askAt<RowOf<C>>(own, target, { ...request, command }, options, hasRelay ? RELAY_AFTER_MS : undefined)
  } catch (error) {
    if (!hasRelay || !(error instanceof NoGreeting)) throw error
  }
  yield* askAt<RowOf<C>>(relay, target, { ...request, command, thread: target.thread }, options)
}

function silence(target: Thread, ms: number): string {
  const asleep =
    target.thread === 0 ? '' : ", or it sleeps in Atomics.wait, as Piscina's do without atomics: 'disabled'"
  return `${nameOf(target)} timed out: no answer in ${ms / 1000} s, so its event loop is blocked or it is stopped${asleep}`
}

async function* askAt<Row>(
  address: string,
  target: Thread,
  request: object,
  { timeoutMs = TIMEOUT_MS, signal, onAsked, onNotice, onDropped }: AskOptions,
  greetingMs = timeoutMs,
): AsyncGenerator<Row> {
  const socket = connect(address)
  const lines = createInterface({ input: socket, signal })
  const gone = new Gone(`${nameOf(target)} has gone`)
  let greeted = false
  socket.on('error', () => {})
  socket.setTimeout(greetingMs).on('timeout', () => {
    // The silence may be this client's own, while it waits for its reader.
    if (socket.isPaused() || socket.readableLength > 0) return
    socket.destroy(new (greeted ? NoAnswer : NoGreeting)(silence(target, timeoutMs)))
  })
  try {
    for await (const line of lines) {
      const { row, dropped, notice, error, end } = JSON.parse(line) as Reply
      if (error) throw new Refusal(error)
      if (!greeted) {
        socket.setTimeout(timeoutMs).write(`${JSON.stringify(request)}\n`)
        onAsked?.()
      }
      greeted = true
      if (notice) onNotice?.(notice)
      if (dropped) onDropped?.(dropped)
      if (row !== undefined) yield row as Row
      if (end || signal?.aborted) return
    }
    if (!signal?.aborted) throw gone
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'ECONNREFUSED' || code === 'ENOENT') throw noSocket(target.pid)
    throw error instanceof SyntaxError || code === 'ECONNRESET' || code === 'EPIPE' ? gone : error
  } finally {
    socket.destroy()
  }
}

export async function allRows<T>(rows: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = []
  for await (const row of rows) all.push(row)
  return all
}
