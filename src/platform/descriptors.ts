// Standard output and error, as the tracer writes to them.
import { type BigIntStats, constants } from 'node:fs'
import { fs } from './system'

/**
 * Node 20 and 22 keep the last ordinary stat in a buffer that `realpathSync` reads too. If that was of a pipe or a
 * socket, the app's next linked package loads under the link's path. A bigint stat has a buffer of its own.
 */
export function statsOf(descriptor: number): BigIntStats {
  return fs.fstatSync(descriptor, { bigint: true })
}

const reopened = new Map<number, number | undefined>()

/**
 * A descriptor of the tracer's own for a pipe that the app shares. It never blocks, and the app's stays as it is. Only
 * Linux can open a pipe again, and not a socket.
 */
export function ownEndOf(descriptor: number): number | undefined {
  if (!reopened.has(descriptor)) {
    reopened.set(descriptor, undefined)
    try {
      if (process.platform === 'linux' && statsOf(descriptor).isFIFO())
        reopened.set(descriptor, fs.openSync(`/proc/self/fd/${descriptor}`, constants.O_WRONLY | constants.O_NONBLOCK))
    } catch {
      // Another user owns the pipe, or there is no /proc.
    }
  }
  return reopened.get(descriptor)
}
