// Node pipes the hooks thread's output into the app's. `console` ignores EPIPE only on a stream with no error listener,
// and a pipe adds one that throws the error again.
import type { Readable } from 'node:stream'

/** Passes on the output of a thread that `startThread` starts, with no listener on the app's streams. */
export function withoutPipes(startThread: () => void): void {
  const undos = [process.stdout, process.stderr].map((stream) => {
    const sources: Readable[] = []
    const note = (source: Readable): number => sources.push(source)
    stream.on('pipe', note)
    return () => {
      stream.off('pipe', note)
      for (const source of sources)
        source
          .unpipe(stream)
          .on('data', (chunk) => stream.write(chunk))
          .resume()
    }
  })
  try {
    startThread()
  } finally {
    for (const undo of undos) undo()
  }
}
