/**
 * Gives the function that notes that a counter was reached. All processes and threads share `file`, which has a byte for
 * each counter. A byte is written at once, so a kill loses nothing, and the app sees no exit listener, global or open file.
 * The instrumented code gets this function as text, so it may use nothing from outside.
 */
export function recorder(file, size) {
  const reached = new Uint8Array(size)
  // Taken now, since the app may replace or trace these later.
  const { openSync, readSync, writeSync, closeSync } = globalThis.process?.getBuiltinModule?.('node:fs') ?? {}
  function withFile(use) {
    try {
      const descriptor = openSync(file, 'r+')
      try {
        use(descriptor)
      } finally {
        closeSync(descriptor)
      }
    } catch {
      // Some tests deny the app its files or descriptors. What only they reach counts as uncovered.
    }
  }
  withFile((descriptor) => readSync(descriptor, reached, 0, size, 0))
  const write = (counter) => withFile((descriptor) => writeSync(descriptor, reached, counter, 1, counter))
  return (counter) => {
    if (reached[counter]) return
    reached[counter] = 1
    write(counter)
  }
}
