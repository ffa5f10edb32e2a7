// Asks a terminal for its width without `process.stderr`, which belongs to the app and is no terminal in a worker.
import { WriteStream } from 'node:tty'
import { columnsOf } from '../text/style'

/** They are kept, since closing one may close its descriptor. */
const streams = new Map<number, WriteStream>()

/** As it was when first asked. */
export function terminalWidth(descriptor: number): number {
  try {
    if (!streams.has(descriptor)) streams.set(descriptor, new WriteStream(descriptor).unref())
  } catch {
    // The usual width will do.
  }
  return columnsOf({ isTTY: true, columns: streams.get(descriptor)?.columns })
}
