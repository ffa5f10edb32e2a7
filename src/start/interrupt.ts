// Under `tracer run`, Ctrl-C, SIGTERM and SIGHUP close the outputs before they end the app. They are caught with no listener
// that the app could count. The watchdog catches them too, in case this thread is blocked: see control/signal-watch.ts.
// So only a process that a signal has reached acts on it, whoever sent it.
import { CAUGHT, type Caught, PLACES, type SignalState } from '../control/signal-watch'
import { expectSignals, releaseSignal, watchSignals } from '../control/watchdog'
import { say } from '../platform/messages'
import { epochNow, fs, now, pid } from '../platform/system'
import { asOwnWork } from '../runtime/context'
import { atExit, closeAll, closeEarly, ending } from '../runtime/exit'
import { repeatEvery } from '../runtime/scheduling'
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
const isCaught = (name: unknown): name is Caught => CAUGHT.includes(name as Caught)
const isUnheard = (signal: Caught): boolean => process.listenerCount(signal) === 0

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
  let isCatching = false
  let heardAt = -Infinity

  const isWaiting = (signal: Caught, place: number): boolean =>
    Atomics.load(signals[signal], place) > Atomics.load(signals[signal], HANDLED)

  function guard(signal: Caught): void {
    const state = signals[signal]
    // A signal that was waiting has gone with the app's last listener.
    if (isWaiting(signal, SEEN)) Atomics.store(state, HANDLED, Atomics.load(state, SEEN))
    Atomics.store(state, IS_UNHEARD, 1)
    startCatching?.(signal)
  }

  function die(signal: Caught): void {
    Atomics.store(signals[signal], IS_ENDING, 1)
    closeAll('signal')
    isCatching = false
    stopCatching?.(signal)
    releaseSignal(signal)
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
    if (!isCatching) return Reflect.apply(emitAsBefore, this, args)
    const [event, subject] = args
    if (isCaught(event)) {
      heardAt = now()
      // The app may emit the event by itself.
      if (subject === event && typeof args[2] === 'number') {
        Atomics.add(signals[event], HANDLED, 1)
        if (isUnheard(event)) die(event)
      }
    }
    if (event === 'newListener' && isCaught(subject)) Atomics.store(signals[subject], IS_UNHEARD, 0)
    const result: boolean = Reflect.apply(emitAsBefore, this, args)
    if (event === 'removeListener' && isCaught(subject) && isUnheard(subject)) guard(subject)
    return result
  }
  Object.defineProperty(process, 'emit', { value, writable: true, configurable: true })
  // A library that has tidied up takes its listener off, and sends the signal again.
  process.kill = function kill(target, given) {
    const signal = typeof given === 'number' ? BY_NUMBER[given] : (given ?? 'SIGTERM')
    if (isCatching && target === pid && isCaught(signal) && isUnheard(signal)) die(signal)
    return killAsBefore(target, given)
  }
  const files = { signalled: runFile(runFolder, pid, 'signalled'), killed: runFile(runFolder, pid, 'killed') }
  expectSignals({ signals, places: PLACES, heartbeat, files })

  function start(): void {
    beat()
    const tasks = Object.fromEntries(CAUGHT.map((signal) => [signal, () => closeBlocked(signal)]))
    // Without the watchdog, a caught signal would never end a blocked thread.
    isCatching = startCatching !== undefined && stopCatching !== undefined && watchSignals(tasks)
    if (!isCatching) return void fs.writeFileSync(runFile(runFolder, pid, 'unwatched'), '')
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
