// Under `tracer run`, Ctrl-C closes the outputs before it ends the app. The signal is caught with no listener that the app
// could count, and only while the app has none of its own. A blocked thread cannot answer, so the command line
// has the watchdog close them. In case that fails, a file tells the command line that this process would have died, and is
// touched to show that it can still do so by itself.
import { startWatchdog } from '../control/watchdog'
import { say } from '../platform/messages'
import { fs, NativeDate, now, pid } from '../platform/system'
import { atExit, closeAll, ending } from '../runtime/exit'
import { forEachSubscriber, unsubscribe } from '../runtime/registry'
import { repeatEvery } from '../runtime/scheduling'
import { INTERRUPT_TASK, runFile } from './run-files'

/** A listener that was called this recently is shutting the app down, however busy that keeps the thread. */
const JUST_HEARD_MS = 3000
const HEARTBEAT_MS = 200
const SIGNAL = 'SIGINT'

type Listener = (event: string) => void
/** Node starts and stops catching a signal from its own listeners of these two events. */
const nodesListener = (event: string, name: string): Listener | undefined =>
  (process.listeners(event as 'exit') as unknown as Listener[]).find((listener) => listener.name === name)

export function closeOnInterrupt(runFolder: string): void {
  const file = runFile(runFolder, pid, 'guard')
  const startCatching = nodesListener('newListener', 'startListeningIfSignal')
  const stopCatching = nodesListener('removeListener', 'stopListeningIfSignal')
  if (!startCatching || !stopCatching) return
  const [emitAsBefore, killAsBefore] = [process.emit, process.kill]
  let isGuarding = false
  let heardAt = -Infinity

  function setGuarding(wanted: boolean): void {
    try {
      if (wanted) fs.writeFileSync(file, '')
      else fs.rmSync(file, { force: true })
      isGuarding = wanted
    } catch {
      isGuarding = false
    }
    if (isGuarding) startCatching?.(SIGNAL)
  }

  function die(): void {
    setGuarding(false)
    closeAll('signal')
    stopCatching?.(SIGNAL)
    killAsBefore(pid, SIGNAL)
  }

  const isUnheard = (signal: unknown): boolean => signal === SIGNAL && process.listenerCount(SIGNAL) === 0

  /** The command line sends the signal again, once the inspector has let go. */
  function closeBlocked(): boolean {
    const wouldDie = isUnheard(SIGNAL)
    if (!ending.exiting && (wouldDie || now() - heardAt > JUST_HEARD_MS)) {
      closeAll('blocked')
      // The app runs on, and a call that has been written as unfinished must not be written again.
      forEachSubscriber(unsubscribe)
      if (!wouldDie) say(`process ${pid} is too busy to run its SIGINT listener; its trace ends here, and it runs on`)
    }
    if (wouldDie) stopCatching?.(SIGNAL)
    return wouldDie
  }

  const value = function emit(this: unknown, ...args: unknown[]): boolean {
    if (isUnheard(args[0]) && args[1] === SIGNAL) die()
    if (args[0] === SIGNAL) heardAt = now()
    if (args[0] === 'newListener' && args[1] === SIGNAL) setGuarding(false)
    const result: boolean = Reflect.apply(emitAsBefore, this, args)
    if (args[0] === 'removeListener' && isUnheard(args[1])) setGuarding(true)
    return result
  }
  Object.defineProperty(process, 'emit', { value, writable: true, configurable: true })
  // A library that has tidied up takes its listener off, and sends the signal again.
  process.kill = function kill(target, signal) {
    if (target === pid && isUnheard(signal)) die()
    return killAsBefore(target, signal)
  }
  setGuarding(isUnheard(SIGNAL))
  repeatEvery(HEARTBEAT_MS, () => {
    // Once the command line has gone, nothing could end a blocked thread.
    if (isGuarding) fs.utimes(file, new NativeDate(), new NativeDate(), (error) => error && stopCatching(SIGNAL))
  })
  atExit(() => setGuarding(false))
  try {
    if (startWatchdog(runFile(runFolder, pid, 'sock'), { [INTERRUPT_TASK]: closeBlocked }))
      fs.writeFileSync(runFile(runFolder, pid, 'watched'), '')
  } catch {
    // The run is over.
  }
}
