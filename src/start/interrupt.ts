// Under `tracer run`, Ctrl-C closes the outputs before it ends the app. The signal is caught with no listener that the app
// could count, and only while the app has none of its own. A blocked thread cannot answer, so meanwhile a file tells the
// command line that this process would have died, and is touched to show that it can still do so by itself.
import { fs, NativeDate, path, pid } from '../platform/system'
import { atExit, closeAll } from '../runtime/exit'
import { repeatEvery } from '../runtime/scheduling'

const HEARTBEAT_MS = 200
const SIGNAL = 'SIGINT'

type Listener = (event: string) => void
/** Node starts and stops catching a signal from its own listeners of these two events. */
const nodesListener = (event: string, name: string): Listener | undefined =>
  (process.listeners(event as 'exit') as unknown as Listener[]).find((listener) => listener.name === name)

export function closeOnInterrupt(runFolder: string): void {
  const file = path.join(runFolder, `${pid}.guard`)
  const startCatching = nodesListener('newListener', 'startListeningIfSignal')
  const stopCatching = nodesListener('removeListener', 'stopListeningIfSignal')
  if (!startCatching || !stopCatching) return
  const [emitAsBefore, killAsBefore] = [process.emit, process.kill]
  let isGuarding = false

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
    closeAll()
    stopCatching?.(SIGNAL)
    killAsBefore(pid, SIGNAL)
  }

  const isUnheard = (signal: unknown): boolean => signal === SIGNAL && process.listenerCount(SIGNAL) === 0
  const value = function emit(this: unknown, ...args: unknown[]): boolean {
    if (isUnheard(args[0]) && args[1] === SIGNAL) die()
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
}
