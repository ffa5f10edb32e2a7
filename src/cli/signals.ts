// Passes the signals of `tracer run` on, so that the app gets each one once.
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { isatty } from 'node:tty'
import { groupOf, isRunning } from '../control/process-tree'
import { CAUGHT } from '../control/signal-watch'
import { say, sayOnce } from '../platform/messages'
import { runFile } from '../start/run-files'
import { Copies } from './copies'
import { type Fate, processesWith } from './traced-child'
import { Unwatched } from './unwatched'
import { Witness } from './witness'

const ON_WINDOWS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2']
const PASSED_ON: NodeJS.Signals[] =
  process.platform === 'win32' ? ON_WINDOWS : [...ON_WINDOWS, 'SIGUSR1', 'SIGALRM', 'SIGABRT', 'SIGWINCH']
/** For a blocked process to close its outputs, which may be slow. */
const CLOSING_MS = 20_000

interface Receiver {
  readonly pid?: number
  kill(signal: NodeJS.Signals): unknown
}

/** A guess, for want of a witness. */
function isFromTerminal(signal: NodeJS.Signals): boolean {
  const hasTerminal = [0, 1, 2].some(isatty)
  if (!hasTerminal && process.platform !== 'win32')
    sayOnce(isFromTerminal, `with no /bin/sh, a ${signal} to the whole process group reaches the app twice`)
  return hasTerminal && ['SIGINT', 'SIGQUIT', 'SIGWINCH'].includes(signal)
}

/** A parent may end at once, while its blocked child has yet to write its trace. */
async function untilClosed(folder: string): Promise<void> {
  const deadline = Date.now() + CLOSING_MS
  while (processesWith('signalled', folder).some(isRunning) && Date.now() < deadline) await sleep(20)
}

/** Says which calls a signal has cost, and gives the fate that the app would have had untraced. */
function reportLosses(fate: Fate, folder: string): Fate {
  const lost = 'so its unfinished calls are not in the trace'
  const [killed, unwatched] = [processesWith('killed', folder), processesWith('unwatched', folder)]
  let untraced = fate
  for (const pid of killed) {
    const signal = readFileSync(runFile(folder, pid, 'killed'), 'utf8') as NodeJS.Signals
    if (!unwatched.includes(pid)) say(`process ${pid} was in a native call at ${signal} and had to be killed, ${lost}`)
    if (fate === 'SIGKILL') untraced = signal
  }
  for (const pid of unwatched) {
    const isLost = killed.includes(pid) || (CAUGHT.some((signal) => signal === fate) && !isRunning(pid))
    if (isLost) say(`process ${pid} ${readFileSync(runFile(folder, pid, 'unwatched'), 'utf8')}, ${lost}`)
  }
  return untraced
}

/** Gives a function that turns the app's fate into the command's. */
export function passSignalsOn(app: () => Receiver, folder: string): (fate: Fate) => Promise<Fate> {
  const witness = new Witness(PASSED_ON)
  const copies = new Copies(folder)
  const unwatched = new Unwatched(folder)
  let passing: Promise<unknown> | undefined
  async function passOn(signal: NodeJS.Signals, receiver: Receiver): Promise<void> {
    const pid = receiver.pid ?? 0
    const copy = copies.lookFor(signal, pid)
    const wentToGroup = (await witness.hasGot(signal)) ?? isFromTerminal(signal)
    const hasArrived = (wentToGroup && groupOf(pid) === groupOf(process.pid)) || copy.hasArrived()
    if (!hasArrived) {
      receiver.kill(signal)
      copy.notePassedOn()
    }
    if (signal === 'SIGINT') await unwatched.endBlocked(pid, wentToGroup)
  }
  for (const signal of PASSED_ON) process.on(signal, () => (passing = Promise.all([passing, passOn(signal, app())])))
  return async (fate) => {
    // The witness keeps nothing alive.
    const timer = setInterval(() => {}, CLOSING_MS)
    await passing
    clearInterval(timer)
    copies.checkNow()
    await untilClosed(folder)
    return reportLosses(fate, folder)
  }
}
