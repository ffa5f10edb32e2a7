// Closes the subscribers when the thread ends. A signal or `uncaughtException` listener would change how it ends, and
// an `exit` listener would run before the app's own, so this watches `process.emit` instead.

import { callerFrames } from '../disguise/stack-frames'
import type { ExitCause } from './event-record'
import { releaseFatal, releaseTaken } from './failures/held'
import { announceExit, announceUncaught } from './process-events'
import { settleDuePromises } from './promises/observe'
import { unfinishedFor } from './recording'
import { forEachSubscriber, unsubscribe } from './registry'
import { completeRunningCalls } from './running-calls'
import { settleCounts } from './sampling/counting'
import { lost } from './unfinished'

export const ending = {
  /** Why the outputs were closed. It is set before they are. */
  cause: undefined as ExitCause | undefined,
  /** No more ticks will run, so nothing may wait in a buffer. */
  exiting: false,
  /** An exception has gone uncaught, whether or not the app then handled it. */
  crashed: false,
}

const firstTasks: ((cause: ExitCause) => void)[] = []
const lastTasks: (() => void)[] = []
let watching = false

export function flushAll(): void {
  releaseTaken()
  settleCounts()
  forEachSubscriber((subscriber) => subscriber.flush?.())
}

export function closeAll(cause: ExitCause): void {
  if (ending.cause) return
  ending.cause = cause
  ending.exiting = true
  for (const task of firstTasks) tidyUp(() => task(cause))
  if (Number(process.exitCode ?? 0) !== 0) releaseFatal()
  releaseTaken()
  completeRunningCalls()
  settleDuePromises()
  settleCounts()
  announceExit(cause)
  forEachSubscriber((subscriber) => {
    subscriber.close?.(unfinishedFor(subscriber), lost.evicted + lost.overflowed)
    subscriber.flush?.()
  })
  lastTasks.forEach(tidyUp)
}

/** For a thread that runs on. A call that has been written as unfinished must not be written again. */
export function closeEarly(cause: ExitCause): void {
  closeAll(cause)
  forEachSubscriber(unsubscribe)
}

function tidyUp(task: () => void): void {
  try {
    task()
  } catch {
    // Tidying up must not change the exit code.
  }
}

export function beforeClosing(task: (cause: ExitCause) => void): void {
  firstTasks.push(task)
}

export function atExit(task: () => void): void {
  lastTasks.push(task)
  closeAtExit()
}

const isInProcessExit = (): boolean =>
  callerFrames().some((frame) => frame.getFileName() === 'node:internal/process/per_thread')

export function closeAtExit(): void {
  if (watching) return
  watching = true
  const inherited = Object.getPrototypeOf(process) as NodeJS.Process
  const ownEmit = Object.hasOwn(process, 'emit') ? process.emit : undefined
  let hasDrained = false
  let isInBeforeExit = false
  function emit(this: unknown, ...args: unknown[]): boolean {
    const emitAsBefore = ownEmit ?? inherited.emit
    if (args[0] === 'uncaughtExceptionMonitor') {
      ending.crashed = true
      hasDrained = false
      releaseFatal(args[1])
      announceUncaught(args[1])
      forEachSubscriber((subscriber) => subscriber.crash?.())
    }
    // With no listener, it goes on as an uncaught exception.
    if (args[0] === 'unhandledRejection' && process.listenerCount(args[0]) > 0) {
      releaseFatal(args[1])
      announceUncaught(args[1])
    }
    if (args[0] === 'beforeExit') {
      hasDrained = isInBeforeExit = true
      try {
        return Reflect.apply(emitAsBefore, this, args)
      } finally {
        isInBeforeExit = false
      }
    }
    if (args[0] !== 'exit') return Reflect.apply(emitAsBefore, this, args)
    // A `beforeExit` listener may have given the loop more work, which then ended the process.
    const cause = isInBeforeExit || (hasDrained && !isInProcessExit()) ? 'drained' : 'exit'
    ending.exiting = true
    flushAll()
    // A listener that calls `process.exit` never returns here.
    const { reallyExit } = process as unknown as { reallyExit?: (code: number) => void }
    Reflect.set(process, 'reallyExit', (code: number) => {
      closeAll(cause)
      reallyExit?.call(process, code)
    })
    try {
      return Reflect.apply(emitAsBefore, this, args)
    } finally {
      closeAll(cause)
    }
  }
  Object.defineProperty(process, 'emit', { value: emit, writable: true, configurable: true })
}
