// Closes the subscribers when the thread ends. A signal or `uncaughtException` listener would change how it ends, and
// an `exit` listener would run before the app's own, so this watches `process.emit` instead.

import { settleDuePromises } from './promises/observe'
import { unfinishedFor } from './recording'
import { forEachSubscriber } from './registry'
import { settleCounts } from './statistics/counting'
import { lost } from './unfinished'

export const ending = {
  /** No more ticks will run, so nothing may wait in a buffer. */
  exiting: false,
  /** An exception has gone uncaught, whether or not the app then handled it. */
  crashed: false,
}

const lastTasks: (() => void)[] = []
let watching = false
let closed = false

export function flushAll(): void {
  settleCounts()
  forEachSubscriber((subscriber) => subscriber.flush?.())
}

export function closeAll(): void {
  if (closed) return
  closed = ending.exiting = true
  settleDuePromises()
  settleCounts()
  forEachSubscriber((subscriber) => {
    subscriber.close?.(unfinishedFor(subscriber), lost.evicted + lost.overflowed)
    subscriber.flush?.()
  })
  for (const task of lastTasks) {
    try {
      task()
    } catch {
      // Tidying up must not change the exit code.
    }
  }
}

export function atExit(task: () => void): void {
  lastTasks.push(task)
  closeAtExit()
}

export function closeAtExit(): void {
  if (watching) return
  watching = true
  const inherited = Object.getPrototypeOf(process) as NodeJS.Process
  const ownEmit = Object.hasOwn(process, 'emit') ? process.emit : undefined
  function emit(this: unknown, ...args: unknown[]): boolean {
    const emitAsBefore = ownEmit ?? inherited.emit
    if (args[0] === 'uncaughtExceptionMonitor') {
      ending.crashed = true
      forEachSubscriber((subscriber) => subscriber.crash?.())
    }
    if (args[0] !== 'exit') return Reflect.apply(emitAsBefore, this, args)
    ending.exiting = true
    flushAll()
    // A listener that calls `process.exit` never returns here.
    const { reallyExit } = process as unknown as { reallyExit?: (code: number) => void }
    Reflect.set(process, 'reallyExit', (code: number) => {
      closeAll()
      reallyExit?.call(process, code)
    })
    try {
      return Reflect.apply(emitAsBefore, this, args)
    } finally {
      closeAll()
    }
  }
  Object.defineProperty(process, 'emit', { value: emit, writable: true, configurable: true })
}
