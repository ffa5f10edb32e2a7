// The watchdog's part in start/interrupt.ts. It catches the same signals as the main thread, and carries one out if that
// thread is blocked. It runs from its text, so it may use nothing outside its function.
import type { SignalPart } from './watchdog-thread'

export const CAUGHT = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
export type Caught = (typeof CAUGHT)[number]

/** The places in each signal's shared array. Both threads number its arrivals alike. */
export const PLACES = {
  /** How many the watchdog has got. */
  SEEN: 0,
  /** How many the main thread has got. */
  HANDLED: 1,
  /** The last one that came while the app had no listener. */
  FATAL: 2,
  /** 1 while the app has no listener. */
  IS_UNHEARD: 3,
  /** 1 once the main thread has begun to die of it. */
  IS_ENDING: 4,
} as const

export interface SignalState {
  signals: Record<Caught, Int32Array>
  places: typeof PLACES
  /** When the main thread's event loop last turned: the low bits of the epoch's milliseconds. */
  heartbeat: Int32Array
  files: { signalled: string; killed: string }
}

/** `ask` runs the task that has the signal's name. That gives true if the process is ready to die. */
export function signalWatch(
  load: NodeJS.Require,
  { signals, places, heartbeat, files }: SignalState,
  ask: Parameters<SignalPart>[0],
): ReturnType<SignalPart> {
  const { rmSync, writeFileSync } = load('node:fs') as typeof import('node:fs')
  // Node gives signals only to the main thread, though its functions for that work in any. No public API does.
  // If they are missing, this throws before anything is caught, and the process goes on as under the permission model.
  const node: Record<`${'start' | 'stop'}ListeningIfSignal`, (signal: string) => void> = load('internal/process/signal')
  if (!node.startListeningIfSignal || !node.stopListeningIfSignal) throw new Error('no signals in a thread')
  const [BLOCKED_AFTER_MS, SHORTEST_PING_MS] = [1000, 5]
  let open = 0

  function leave(file: string, text?: string): void {
    try {
      if (text === undefined) rmSync(file)
      else writeFileSync(file, text)
    } catch {
      // The run is over.
    }
  }

  function release(signal: string): void {
    process.removeAllListeners(signal)
    node.stopListeningIfSignal(signal)
  }

  async function onSignal(signal: Caught): Promise<void> {
    const state = signals[signal]
    // Read first, since a `once` listener is taken off after its signal has been counted.
    const isFatal = Atomics.load(state, places.IS_UNHEARD) === 1
    const number = Atomics.add(state, places.SEEN, 1) + 1
    if (isFatal) Atomics.store(state, places.FATAL, number)
    // To an app with a listener, SIGHUP is seldom the end.
    else if (signal === 'SIGHUP') return
    if (open++ === 0) leave(files.signalled, '')
    const isHandled = (): boolean => Atomics.load(state, places.HANDLED) >= number
    // A silence so far counts, since a parent such as tsx soon kills a child that does not react.
    const silentMs = Math.max(0, (Date.now() - Atomics.load(heartbeat, 0)) | 0)
    const patienceMs = Math.max(SHORTEST_PING_MS, BLOCKED_AFTER_MS - silentMs)
    const answer = isHandled()
      ? undefined
      : await ask(signal, patienceMs).catch(() => ({ thread: 'unreachable' }) as const)
    if (answer?.thread === 'blocked' && answer.result === true) {
      release(signal)
      process.kill(process.pid, signal)
    } else if (answer?.thread === 'unreachable' && isFatal && !isHandled()) {
      leave(files.killed, signal)
      process.kill(process.pid, 'SIGKILL')
    }
    if (--open === 0 && Atomics.load(state, places.IS_ENDING) === 0) leave(files.signalled)
  }

  function start(): void {
    for (const signal of Object.keys(signals) as Caught[]) {
      process.on(signal, () => void onSignal(signal))
      node.startListeningIfSignal(signal)
    }
  }

  return { start, stop: () => Object.keys(signals).forEach(release), release }
}
