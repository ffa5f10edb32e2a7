import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { Worker } from 'node:worker_threads'

/** Keeps the process from announcing a thread of the tracer's to the app. */
export function hideFromApp(thread: Worker): void {
  const emitAsBefore = process.emit
  const value = function emit(this: unknown, ...args: unknown[]): boolean {
    return args[0] === 'worker' && args[1] === thread ? false : Reflect.apply(emitAsBefore, this, args)
  }
  Object.defineProperty(process, 'emit', { value, writable: true, configurable: true })
}

/** For a thread that Node starts on the tracer's behalf, and does not hand over. */
export function hidingThreads(work: () => void): void {
  const hide = (message: unknown): void => hideFromApp((message as { worker: Worker }).worker)
  subscribe('worker_threads', hide)
  try {
    work()
  } finally {
    unsubscribe('worker_threads', hide)
  }
}
