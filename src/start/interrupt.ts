// Under `tracer run`, Ctrl-C, SIGTERM and SIGHUP close the outputs before they end the app. They are caught with no listener
// that the app could count. The watchdog catches them too, in case this thread is blocked: see control/signal-watch.ts.
// So only a process that a signal has reached acts on it, whoever sent it.
// With no watchdog, only Ctrl-C is caught, and the command line ends a blocked process. The other two always end it.
import { CAUGHT, type Caught, PLACES, type SignalState } from '../control/signal-watch'
import { expectSignals, releaseSignal, watchSignals } from '../control/watchdog'
import { say } from '../platform/messages'
import { mayInspect, mayStartThreads } from '../platform/node-support'
import { epochNow, fs, now, pid } from '../platform/system'
import { asOwnWork } from '../runtime/context'
import { atExit, closeAll, closeEarly, ending } from '../runtime/exit'
import { repeatEvery } from '../runtime/scheduling'
import { noteArrival } from './arrivals'
import { GuardFile } from './guard-file'
import { runFile } from './run-files'

/** A listener that was called this recently is shutting the app down, however busy that keeps the thread. */
const JUST_HEARD_MS = 3000
const HEARTBEAT_MS = 200
const BY_NUMBER: Record<number, Caught> = { 1: 'SIGHUP', 2: 'SIGINT', 15: 'SIGTERM' }
const { SEEN, HANDLED, FATAL, IS_UNHEARD, IS_ENDING } = PLACES

type Listener = (event: string) => void
/** Node starts and stops catching a signal from its own listeners of these two events. */
const nodesListener = (event: string, name: string): Listener | undefined =>
  (process.listeners(event as 'exit') as unknown as Listener[]).find((listener) => listener.name === name)

const sharedArray = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * length))
/** The app may emit the event by itself, and then gives it no name and number. */
const isFromSystem = ([event, name, number]: unknown[]): boolean =>
  typeof event === 'string' && name === event && typeof number === 'number' && event.startsWith('SIG')
const whyUnwatched = (): string =>
  mayStartThreads() && mayInspect()
    ? 'could not catch signals in a thread on this version of Node'
    : 'may not start a thread or use the inspector'
const isUnheard = (signal: Caught): boolean => process.listenerCount(signal) === 0

function tellCommand(write: () => void): void {
  try {
    asOwnWork(write)
  } catch {
    // The run is over.
  }
}

/** Gives the function that starts the catching. Node binds `process.emit` at a signal's first listener, so that is patched now. */
export function prepareForSignals(runFolder: string): () => void {
  const startCatching = nodesListener('newListener', 'startListeningIfSignal')
  const stopCatching = nodesListener('removeListener', 'stopListeningIfSignal')
  const [emitAsBefore, killAsBefore] = [process.emit, process.kill]
  const signals = Object.fromEntries(
    CAUGHT.map((signal) => [signal, sharedArray(Object.keys(PLACES).length)]),
  ) as SignalState['signals']
  const heartbeat = sharedArray(1)
  const beat = (): unknown => Atomics.store(heartbeat, 0, epochNow())
  let hasStarted = false
  let caught: readonly Caught[] = []
  let guardFile: GuardFile | undefined
  let heardAt = -Infinity

  const isCaught = (name: unknown): name is Caught => caught.includes(name as Caught)
  const isWaiting = (signal: Caught, place: number): boolean =>
    Atomics.load(signals[signal], place) > Atomics.load(signals[signal], HANDLED)

  function guardUnwatched(file: GuardFile): void {
    // Just after a `once` listener has run, the command line would take a busy shutdown for a signal that is waiting.
    if (ending.exiting || !isUnheard('SIGINT') || now() - heardAt < JUST_HEARD_MS) return
    if (asOwnWork(() => file.touch())) startCatching?.('SIGINT')
    else stopCatching?.('SIGINT')
  }

  function guard(signal: Caught): void {
    if (guardFile) return void guardUnwatched(guardFile)
    const state = signals[signal]
    // A signal that was waiting has gone with the app's last listener.
    if (isWaiting(signal, SEEN)) Atomics.store(state, HANDLED, Atomics.load(state, SEEN))
    Atomics.store(state, IS_UNHEARD, 1)
    startCatching?.(signal)
  }

  function die(signal: Caught): void {
    Atomics.store(signals[signal], IS_ENDING, 1)
    if (guardFile) {
      guardFile.remove()
      // With no watchdog, nothing else makes the command line wait for the outputs.
      tellCommand(() => fs.writeFileSync(files.signalled, ''))
    }
    closeAll('signal')
    caught = []
    stopCatching?.(signal)
    if (!guardFile) releaseSignal(signal)
    killAsBefore(pid, signal)
  }

  /** The watchdog sends the signal again, once the inspector has let go. */
  function closeBlocked(signal: Caught): boolean {
    if (!isWaiting(signal, SEEN)) return false
    const wouldDie = isUnheard(signal)
    if (!ending.exiting && (wouldDie || now() - heardAt > JUST_HEARD_MS)) {
      closeEarly('blocked')
      if (!wouldDie)
        say(`process ${pid} is too busy to run its ${signal} listener; its trace ends here, and it runs on`)
    }
    if (wouldDie) stopCatching?.(signal)
    return wouldDie
  }

  const value = function emit(this: unknown, ...args: unknown[]): boolean {
    const [event, subject] = args
    const isSignal = isFromSystem(args)
    if (isSignal) asOwnWork(() => noteArrival(runFolder, event as string))
    if (isCaught(event)) {
      heardAt = now()
      if (isSignal) {
        Atomics.add(signals[event], HANDLED, 1)
        if (isUnheard(event)) die(event)
      }
    }
    if (event === 'newListener' && isCaught(subject)) {
      Atomics.store(signals[subject], IS_UNHEARD, 0)
      guardFile?.remove()
    }
    const result: boolean = Reflect.apply(emitAsBefore, this, args)
    if (event === 'removeListener' && isCaught(subject) && isUnheard(subject)) guard(subject)
    return result
  }
  Object.defineProperty(process, 'emit', { value, writable: true, configurable: true })
  // A library that has tidied up takes its listener off, and sends the signal again.
  process.kill = function kill(target, given) {
    const signal = typeof given === 'number' ? BY_NUMBER[given] : (given ?? 'SIGTERM')
    if (target === pid && isCaught(signal) && isUnheard(signal)) die(signal)
    return killAsBefore(target, given)
  }
  const files = { signalled: runFile(runFolder, pid, 'signalled'), killed: runFile(runFolder, pid, 'killed') }
  expectSignals({ signals, places: PLACES, heartbeat, files })

  function startUnwatched(canCatch: boolean): void {
    fs.writeFileSync(runFile(runFolder, pid, 'unwatched'), whyUnwatched())
    if (!canCatch) return
    const file = new GuardFile(runFile(runFolder, pid, 'guard'))
    guardFile = file
    caught = ['SIGINT']
    guardUnwatched(file)
    repeatEvery(HEARTBEAT_MS, () => guardUnwatched(file))
    atExit(() => {
      file.remove()
      // No calls have been lost.
      tellCommand(() => fs.unlinkSync(runFile(runFolder, pid, 'unwatched')))
    })
  }

  function start(): void {
    beat()
    const tasks = Object.fromEntries(CAUGHT.map((signal) => [signal, () => closeBlocked(signal)]))
    const canCatch = startCatching !== undefined && stopCatching !== undefined
    if (!canCatch || !watchSignals(tasks)) return void startUnwatched(canCatch)
    caught = CAUGHT
    for (const signal of CAUGHT) if (isUnheard(signal)) guard(signal)
    repeatEvery(HEARTBEAT_MS, beat)
    // An app may come to its end before its event loop has looked for signals again.
    atExit(() => {
      const missed = CAUGHT.find((signal) => isWaiting(signal, FATAL) && isUnheard(signal))
      if (missed && (ending.cause === 'exit' || ending.cause === 'drained')) die(missed)
    })
  }

  return () => {
    if (hasStarted) return
    hasStarted = true
    try {
      asOwnWork(start)
    } catch {
      // The run is over.
    }
  }
}
