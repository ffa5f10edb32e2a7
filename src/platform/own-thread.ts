import type { Worker } from 'node:worker_threads'

/** Keeps the process from announcing a thread of the tracer's to the app. */
export function hideFromApp(thread: Worker): void {
  const emitAsBefore = process.emit
  const value = function emit(this: unknown, ...args: unknown[]): boolean {
    return args[0] === 'worker' && args[1] === thread ? false : Reflect.apply(emitAsBefore, this, args)
  }
  Object.defineProperty(process, 'emit', { value, writable: true, configurable: true })
}
