// The app's own `process.stdout` and `process.stderr`. Making one changes its descriptor, so they are only noticed.
import type { Socket } from 'node:net'
import { isMainThread } from '../../platform/system'

let streams: Set<Socket> | undefined

function notice(): Set<Socket> {
  const handles = (process as { _getActiveHandles?(): (Socket & { fd?: number })[] })._getActiveHandles?.() ?? []
  const found = new Set<Socket>(handles.filter(({ fd }) => fd === 1 || fd === 2))
  for (const name of ['stdout', 'stderr']) {
    const { get } = Object.getOwnPropertyDescriptor(process, name) ?? {}
    if (!get) continue
    const noticing = (): Socket => {
      const stream = get.call(process)
      found.add(stream)
      return stream
    }
    Reflect.defineProperty(process, name, { __proto__: null, get: noticing } as PropertyDescriptor)
  }
  return found
}

/** Whether the app is in the middle of a write, which a line of the tracer's would split. */
export function isAppWriting(): boolean {
  streams ??= notice()
  for (const stream of streams) if (stream.writableLength > 0) return true
  return false
}

/** For what cannot be opened again. It does to the descriptor what the app's first `console` call would. */
export function stopBlocking(descriptor: 1 | 2): void {
  if (isMainThread) void process[descriptor === 1 ? 'stdout' : 'stderr']
  else new (require('node:net') as typeof import('node:net')).Socket({ fd: descriptor, readable: false }).unref()
}
