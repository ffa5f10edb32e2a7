// The built-ins that the tracer calls while the app runs, taken before the app can stub them or have them traced.
import nodeFs = require('node:fs')
import nodePath = require('node:path')
import nodeUtil = require('node:util')

// Copying all of `fs` would load more of Node, and print warnings.
const FS_NAMES = [
  'closeSync',
  'existsSync',
  'fchmodSync',
  'fstatSync',
  'ftruncateSync',
  'mkdirSync',
  'openSync',
  'readFileSync',
  'readSync',
  'realpathSync',
  'renameSync',
  'rmSync',
  'statSync',
  'unlinkSync',
  'utimesSync',
  'utimes',
  'writeFileSync',
  'writeSync',
] as const
export const fs = Object.fromEntries(FS_NAMES.map((name) => [name, nodeFs[name]])) as Pick<
  typeof nodeFs,
  (typeof FS_NAMES)[number]
>
export const path = { ...nodePath }
export const types = { ...nodeUtil.types }
export const { inspect } = nodeUtil
// That module is slow to load, and every worker has Node's half of it loaded already.
const mayBeWorker =
  (Reflect.get(process, 'moduleLoadList') as string[] | undefined)?.includes('NativeModule internal/worker') ?? true
export const {
  threadId = 0,
  isMainThread = true,
  parentPort,
  isInternalThread,
}: Partial<typeof import('node:worker_threads')> = mayBeWorker ? require('node:worker_threads') : {}
export const { nextTick, pid } = process
export const { setImmediate, setTimeout, setInterval, clearTimeout, clearInterval, Date: NativeDate } = globalThis
export const { stringify } = JSON
export const { random } = Math
export const epochNow: () => number = Date.now

const { hrtime } = process
const [firstSecond] = hrtime()

/** Milliseconds on a clock that never steps. `performance` would add 3 ms to start-up. */
export function now(): number {
  const time = hrtime()
  return (time[0] - firstSecond) * 1e3 + time[1] / 1e6
}

let epochOffset = epochNow() + 0.5 - now()
let offsetCheckedAt = 0

/** A reading of `now` as epoch milliseconds. It follows the system clock when that is set or the machine sleeps. */
export function toEpoch(time: number): number {
  if (time - offsetCheckedAt > 10_000) {
    offsetCheckedAt = now()
    const offset = epochNow() - offsetCheckedAt
    if (Math.abs(offset - epochOffset) > 500) epochOffset = offset
  }
  return time + epochOffset
}

const { then } = Promise.prototype
const resolved = Promise.resolve()

export function onSettled(promise: unknown, onValue: (value: never) => void, onError?: (error: unknown) => void): void {
  then.call(promise, onValue as (value: unknown) => void, onError)
}

/** Like `queueMicrotask`, without the async resource that Node makes for each call. */
export function afterQueuedMicrotasks(task: () => void): void {
  then.call(resolved, task)
}

/** Blocks the thread. */
export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
}

const { kill } = process

export function isAlive(processId: number): boolean {
  try {
    return kill(processId, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}

/** Under the permission model, `existsSync` throws for a path that may not be read. */
export function exists(file: string): boolean {
  try {
    return fs.existsSync(file)
  } catch {
    return false
  }
}
